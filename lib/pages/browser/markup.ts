import { type ComponentChild, h } from 'preact';

// The server draws the page, with the same code as the report file. Here its markup becomes Preact's nodes, so that a
// newer page changes only what differs, and leaves focus, selection, scrolling and typed text alone.

const FLAGS = new Set(['required', 'disabled', 'hidden']);

/** Whether each <details> that has a key is unfolded. It stays so even if a newer page moves it to another list. */
const unfolded = new Map<string, boolean>();

function foldingProps(details: Element, key: string | null) {
  if (key && !unfolded.has(key)) unfolded.set(key, details.hasAttribute('open'));
  const onToggle = ({ currentTarget }: Event) => key && unfolded.set(key, (currentTarget as HTMLDetailsElement).open);
  return { open: key ? unfolded.get(key) : undefined, onToggle };
}

function propsOf(element: Element): Record<string, unknown> {
  const key = element.getAttribute('data-key');
  const props: Record<string, unknown> = { key: key ?? element.getAttribute('id') ?? undefined };
  for (const { name, value } of element.attributes) {
    // Preact would put a `value` back over what the user has typed.
    if (name === 'value' && element.localName === 'input') props.defaultValue = value;
    else if (name === 'selected') props.defaultSelected = true;
    else props[name] = FLAGS.has(name) || value;
  }
  return element.localName === 'details' ? { ...props, ...foldingProps(element, key) } : props;
}

export const nodesIn = (parent: Element): ComponentChild[] =>
  [...parent.childNodes].map((node) =>
    node instanceof Element ? h(node.localName, propsOf(node), nodesIn(node)) : node.textContent,
  );
