// A form as a link. It stands after the #, so a browser never sends it to a server.

export function linkTo(name, state) {
  return `${location.href.split("#")[0]}#${name}/${encodeURIComponent(JSON.stringify(state))}`;
}

// The journey's name in the page's address, and a function that gives its state, if it has one.
export function currentLink() {
  const [name, ...rest] = location.hash.slice(1).split("/");
  return { name, state: () => (rest.length ? JSON.parse(decodeURIComponent(rest.join("/"))) : {}) };
}
