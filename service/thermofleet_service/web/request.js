// A request whose values remember the controls that gave them, so that a pointer leads to its field.

export class Given {
  // An undefined value is left out of the request. `file` says which file a series was read from.
  constructor(control, value, file) {
    Object.assign(this, { control, value, file });
  }
}

export class Request {
  #controls = new Map();

  // `name` is for the answer's variable in Python, and `route` follows /v1/.
  constructor(name, route, draft) {
    Object.assign(this, { name, route, draft });
    this.body = this.#plain(draft, "");
  }

  get isJob() {
    return this.route === "simulations";
  }

  // The control behind the longest part of a JSON pointer that has one.
  controlAt(pointer) {
    for (let part = pointer; part; part = part.slice(0, part.lastIndexOf("/"))) {
      if (this.#controls.has(part)) return this.#controls.get(part);
    }
    return undefined;
  }

  #plain(value, pointer) {
    if (value instanceof Given) {
      this.#controls.set(pointer, value.control);
      return this.#plain(value.value, pointer);
    }
    if (value === null || typeof value !== "object") return value ?? undefined;
    if (Array.isArray(value)) {
      return typeof value[0] === "object"
        ? value.map((each, at) => this.#plain(each, `${pointer}/${at}`))
        : value;
    }
    const fields = Object.entries(value)
      .map(([name, each]) => [name, this.#plain(each, `${pointer}/${name}`)])
      .filter(([, each]) => each !== undefined);
    return fields.length ? Object.fromEntries(fields) : undefined;
  }
}
