// Finding and making the page's elements. Text is only ever set as text.

export const $ = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {string} name @param {string} className @param {(Node | string)[]} children */
export function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children);
  return made;
}

/** @param {string} text @param {() => unknown} action @param {boolean} [isPressed] */
export function button(text, action, isPressed) {
  const made = element("button", "", text);
  made.addEventListener("click", action);
  if (isPressed !== undefined) made.setAttribute("aria-pressed", `${isPressed}`);
  return made;
}

/** @param {string} id @param {string} text */
export function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text; // or a screen reader would say it again
}

/** Children that look the same are left alone, so that no tap or focus is lost. @param {string} id @param {Element[]} children */
export function fill(id, children) {
  const now = [...$(id).children];
  const isSame = now.length === children.length && now.every((child, at) => child.isEqualNode(children[at]));
  if (!isSame) $(id).replaceChildren(...children);
}

/** Tells the page that what is stored has changed. */
export const announceChange = () => dispatchEvent(new Event("tussis changed"));

/** Shows a failure where the user was working. @param {string} id @param {() => Promise<unknown>} work */
export async function telling(id, work) {
  say(id, "");
  try {
    await work();
  } catch (error) {
    say(id, error instanceof Error ? error.message : `${error}`);
  }
  announceChange();
}
