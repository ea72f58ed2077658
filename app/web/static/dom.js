// Building and updating elements. Text only ever becomes a text node, so no id or reason can be markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Makes `parent` hold `children`, changing as little as it can, so that focus and scrolling survive. */
export function show(parent, ...children) {
  const wanted = nodes(children);
  wanted.forEach((node, position) => {
    const present = parent.childNodes[position];
    if (!present) parent.append(node);
    else if (present.nodeName !== node.nodeName) present.replaceWith(node);
    else if (!present.isEqualNode(node)) update(present, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function update(present, node) {
  if (node.nodeType === Node.TEXT_NODE) {
    present.data = node.data;
    return;
  }
  // Whether something is unfolded is the reader's choice.
  if (present.open) node.open = true;
  for (const name of present.getAttributeNames()) if (!node.hasAttribute(name)) present.removeAttribute(name);
  for (const { name, value } of node.attributes) if (present.getAttribute(name) !== value) set(present, name, value);
  show(present, ...node.childNodes);
}

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (isGiven(value)) set(element, name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

function set(element, name, value) {
  // The content security policy forbids the style attribute, but not the style object.
  if (name === "style") element.style.cssText = value;
  else element.setAttribute(name, value);
}

const isGiven = (value) => value !== null && value !== undefined && value !== false;

const nodes = (children) =>
  children
    .flat(Infinity)
    .filter(isGiven)
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
