// A page is drawn after its address has changed, too late for the browser to restore its scroll position.
history.scrollRestoration = "manual";

let current: string | undefined;

/** Names the entry of the browser's history that is shown, so that two visits to one address stay apart. */
function entry(): string {
  if (typeof history.state !== "string") history.replaceState(`scroll ${Math.random()}`, "");
  return history.state as string;
}

function remember(): void {
  if (current) sessionStorage.setItem(current, String(scrollY));
}

/** Calls `draw`, and scrolls to where the reader had left this entry. A page that is new starts at its top. */
export function keepingScroll(isNewPage: boolean, draw: () => void): void {
  const next = entry();
  if (next === current) return draw();
  remember();
  current = next;
  draw();
  const left = sessionStorage.getItem(next);
  if (left !== null || isNewPage) scrollTo(0, Number(left));
}

addEventListener("pagehide", remember);
