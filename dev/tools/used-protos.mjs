// The SDK builds every message type of Temporal's API at each start, in each thread. A bundle needs far fewer.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

const asCalled = (method) => method[0].toLowerCase() + method.slice(1);
const isDefinition = ({ fields, values, methods }) => !!(fields ?? values ?? methods);
const outermost = (item) => (isDefinition(item.parent) ? outermost(item.parent) : item);
const definitionsIn = (space) =>
  (space.nestedArray ?? []).flatMap((item) => (isDefinition(item) ? [item] : definitionsIn(item)));

/** The full names of the definitions that `words` spell out, and of all that those refer to. */
function reachable(root, words) {
  const names = new Set();
  function reach(item) {
    if (names.has(item.fullName)) return;
    names.add(item.fullName);
    const methods = (item.methodsArray ?? []).filter(({ name }) => words.has(asCalled(name)));
    const types = [
      ...(item.fieldsArray ?? []).flatMap(({ resolvedType }) => resolvedType ?? []),
      ...methods.flatMap((method) => [method.resolvedRequestType, method.resolvedResponseType]),
    ];
    for (const next of [...definitionsIn(item), ...types.map(outermost)]) reach(next);
  }
  const isSpelled = ({ fullName }) => fullName.match(/\w+/g).every((part) => words.has(part));
  for (const item of definitionsIn(root.resolveAll()).filter(isSpelled)) reach(item);
  return names;
}

function pruned(nested, path, names, words) {
  const entries = Object.entries(nested).flatMap(([name, item]) => {
    if (!isDefinition(item)) {
      const inner = pruned(item.nested ?? {}, `${path}.${name}`, names, words);
      return Object.keys(inner).length > 0 ? [[name, { ...item, nested: inner }]] : [];
    }
    if (!names.has(`${path}.${name}`)) return [];
    const methods = Object.entries(item.methods ?? {}).filter(([method]) => words.has(asCalled(method)));
    return [[name, item.methods ? { ...item, methods: Object.fromEntries(methods) } : item]];
  });
  return Object.fromEntries(entries);
}

/** The text of the SDK's module of message types at `path`, with only the types and calls that `code` can name. */
export function withUsedProtos(path, code) {
  const words = new Set(code.match(/\w+/g));
  const [, before, json, after] = /^(.*?\.addJSON\()(\{.*\})(\);.*)$/s.exec(readFileSync(path, 'utf8'));
  const schema = pruned(JSON.parse(json), '', reachable(require(path), words), words);
  // This throws if a type that is kept refers to one that is not.
  new (require(path).constructor)().addJSON(schema).resolveAll();
  return `${before}JSON.parse(${JSON.stringify(JSON.stringify(schema))})${after}`;
}
