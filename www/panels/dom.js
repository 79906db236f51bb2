// Small helpers that the panels share. Strings become text nodes, never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (Object.assign(made, properties));
}

/**
 * An element that index.html is known to have.
 * @template {HTMLElement} [Type=HTMLElement]
 * @param {string} selector
 * @param {new () => Type} [type]
 */
export function find(selector, type) {
  const found = document.querySelector(selector);
  if (!(found instanceof (type ?? HTMLElement))) throw new Error(`the page lacks ${selector}`);
  return /** @type {Type} */ (found);
}

/**
 * Runs `action` at once, and then at most once an interval. The last call is never lost.
 * @param {number} intervalMs
 * @param {() => void} action
 */
export function throttled(intervalMs, action) {
  let [resting, again] = [false, false];
  return function call() {
    again = resting;
    if (resting) return;
    resting = true;
    setTimeout(() => {
      resting = false;
      if (again) call();
    }, intervalMs);
    action();
  };
}

/** For requests whose failure the viewer has already reported as a `problem`. */
export const reported = () => {};

const ACRONYMS = /\b(lod|fov|gpu|cpu)\b/g;

/**
 * A key or a name from the settings table, as a label.
 * @param {string} name
 */
export function title(name) {
  const words = name.replace(/[-_]/g, ' ').replace(ACRONYMS, (word) => word.toUpperCase());
  return words[0].toUpperCase() + words.slice(1);
}
