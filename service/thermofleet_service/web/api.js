// Calls to the service. Paths are relative, so that they work under a prefix.

// What the service refused. Each of `errors` has a pointer into the request.
export class Problem extends Error {
  constructor({ status, detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

let key = sessionStorage.getItem("key") ?? "";

export const hasKey = () => key !== "";

const authorization = () => (key ? { Authorization: `Bearer ${key}` } : {});

export function useKey(value) {
  key = value.trim();
  sessionStorage.setItem("key", key);
}

// With a body, which is a file or else becomes JSON, the call is a POST.
export async function call(path, body, signal) {
  const headers = authorization();
  const request = { headers, signal };
  if (body !== undefined) {
    const isFile = body instanceof Blob;
    Object.assign(request, { method: "POST", body: isFile ? body : JSON.stringify(body) });
    headers["Content-Type"] = isFile ? "application/octet-stream" : "application/json";
  }
  const response = await fetch(path, request).catch(() => {
    signal?.throwIfAborted();
    throw new Problem({ detail: "The service did not answer." });
  });
  if (response.ok) return response;
  const plain = { status: response.status, detail: `The service answered ${response.status}.` };
  throw new Problem(await response.json().catch(() => plain));
}

export async function json(path, body, signal) {
  return (await call(path, body, signal)).json();
}

// Pass on why the service is not ready, once a second, until it is or the signal aborts.
export async function watchReadiness(signal, onReason) {
  let reason;
  do {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    reason = await call("readyz", undefined, signal).then(
      () => undefined,
      (problem) => (problem.status === 503 ? problem.message : undefined),
    );
    if (!signal.aborted) onReason(reason);
  } while (reason);
}

// Run a job to its end. Aborting the signal cancels it on the service.
export async function simulate(body, signal, onProgress) {
  // The submission is not aborted, since only its answer says which job to cancel.
  let job = await json("v1/simulations", body);
  const path = `v1/simulations/${job.id}`;
  const abandon = () =>
    fetch(`${path}/cancel`, { method: "POST", headers: authorization(), keepalive: true });
  addEventListener("pagehide", abandon, { signal }); // nobody could fetch the answer any more
  while (job.status === "queued" || job.status === "running") {
    job = await (signal.aborted ? json(`${path}/cancel`, {}) : json(`${path}?wait_s=0.25`));
    onProgress(job.progress);
  }
  signal.throwIfAborted();
  if (job.status !== "succeeded")
    throw new Problem({ detail: job.error ?? "The job was cancelled." });
  return { ...(await json(`${path}/result`, undefined, signal)), csvPath: `${path}/result.csv` };
}
