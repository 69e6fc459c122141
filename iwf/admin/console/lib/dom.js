// Builds and updates elements. A string only ever becomes a text node or an
// attribute's value: nothing is parsed as HTML.

/** @typedef {Node|string|number|false|null|undefined} Leaf */
/** @typedef {Leaf|Children} Child */
/** @typedef {Child[]} Children */
/** @typedef {Record<string, string|number|boolean|undefined|((event: Event) => unknown)>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes] False and undefined are left out; a function is an event handler.
 * @param {Children} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") Reflect.set(element, name, value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/**
 * @param {Child} child
 * @returns {Node[]}
 */
function nodes(child) {
  if (Array.isArray(child)) return child.flatMap(nodes);
  if (child instanceof Node) return [child];
  return child || child === 0 ? [document.createTextNode(String(child))] : [];
}

/**
 * Gives an element new children, but keeps every node that is still there, and
 * with it the focus, the selection and the scroll position. A node with a data-key
 * is only matched with its namesake, so a button never comes to stand for another row.
 * @param {Element} parent
 * @param {Children} children
 */
export function update(parent, ...children) {
  const spare = Map.groupBy(parent.childNodes, identity);
  const next = nodes(children).map((fresh) => {
    const old = spare.get(identity(fresh))?.shift();
    return old ? assimilate(old, fresh) : fresh;
  });
  for (const stale of [...spare.values()].flat()) stale.remove();
  let position = parent.firstChild;
  for (const node of next) {
    if (node === position) position = position.nextSibling;
    else parent.insertBefore(node, position);
  }
}

/** @param {Node} node */
function identity(node) {
  return node instanceof Element ? `${node.nodeName} ${node.getAttribute("data-key")}` : node.nodeName;
}

/**
 * @param {Node} old
 * @param {Node} fresh
 */
function assimilate(old, fresh) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (old instanceof HTMLElement && fresh instanceof HTMLElement) old.onclick = fresh.onclick;
  update(old, [...fresh.childNodes]);
  return old;
}
