// Every view has its own address.

export function go(address) {
  history.pushState(null, "", address);
  redraw();
}

export const redraw = () => dispatchEvent(new PopStateEvent("popstate"));

/** Keeps a view's state in its address, without drawing it again. */
export function remember(values) {
  const url = new URL(location);
  for (const [name, value] of Object.entries(values)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  history.replaceState(null, "", url);
}
