// Making elements. Strings only ever become text nodes, so nothing from a file is read as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

/**
 * @param {string} classes
 * @param {string} label
 * @param {() => void} action
 */
export function button(classes, label, action) {
  const element = make("button", classes, label);
  element.addEventListener("click", action);
  return element;
}

/** @param {string} id An element of `body.html`. */
export function part(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * The nearest element that matches, from the target of an event outwards.
 * @param {Event} event
 * @param {string} selector
 */
export function around(event, selector) {
  const found = event.target instanceof Element ? event.target.closest(selector) : null;
  return found instanceof HTMLElement ? found : undefined;
}

/**
 * Takes a class from all elements under `root`.
 * @param {ParentNode} root
 * @param {string} name
 */
export function clearClass(root, name) {
  for (const element of root.querySelectorAll(`.${name}`)) element.classList.remove(name);
}

/**
 * Shows a message in the status bar.
 * @param {string} message
 * @param {boolean} [isRefusal]
 */
export function say(message, isRefusal = false) {
  part("status").textContent = message;
  part("status").classList.toggle("refusal", isRefusal);
}

let pending = 0;
let queue = Promise.resolve();

/**
 * Marks the page as busy until `work` is done, and shows why if it fails.
 * @param {Promise<unknown>} work
 */
export async function watch(work) {
  document.body.ariaBusy = String(++pending > 0);
  try {
    await work;
  } catch (error) {
    say(error instanceof Error ? error.message : String(error), true);
  } finally {
    document.body.ariaBusy = String(--pending > 0);
  }
}

/**
 * Does `action` after all earlier ones, so that keys pressed quickly each see the picture that the last one left.
 * @param {() => unknown} action
 */
export function inTurn(action) {
  queue = watch(queue.then(action));
}
