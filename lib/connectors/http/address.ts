export const isWebAddress = (text = ''): boolean => /^https?:\/\//i.test(text);

/** What is wrong with an address, in words that do not repeat it, since it may hold a secret. */
export function addressMistake(address: string): string | undefined {
  if (!isWebAddress(address) || !URL.canParse(address)) return 'it is not an address. Write it as https://host/path.';
  const { username, password } = new URL(address);
  if (username || password)
    return 'an address cannot hold a login. Give it as "user" and "password" of an http connection.';
  return undefined;
}

/** An address without its query, where keys and signatures usually are. */
export const withoutQuery = (address: string): string => address.replace(/[?#].*/s, '');

/** The part of a source's value in which what is filled in must be URL-encoded, and the part before it. */
function split(key: string, template: string): [before: string, encoded: string] {
  const origin = key === 'path' ? /^https?:\/\/[^/?]*/i.exec(template)?.[0] : undefined;
  if (origin) return [origin, template.slice(origin.length)];
  return key === 'get' ? ['', template] : [template, ''];
}

type Fill = (template: string, encode?: (value: string) => string) => string;

/** Fills in the value of a source's key. In an address, values are URL-encoded, except for the characters in `keep`. */
export function fillAddress(key: string, template: string, fill: Fill, keep = ''): string {
  const [before, encoded] = split(key, template);
  const encode = (value: string) =>
    Array.from(value, (character) => (keep.includes(character) ? character : encodeURIComponent(character))).join('');
  return fill(before) + fill(encoded, encode);
}

/** A `get` added to a connection's `url`. It cannot change the origin. */
export function addressBelow(base: string, get: string): URL {
  const root = withoutQuery(base);
  return new URL(/^(\?|$)/.test(get) ? root + get : `${root.replace(/\/+$/, '')}/${get.replace(/^\/+/, '')}`);
}

/** Sets one query parameter. The others keep their spelling, which `URLSearchParams` would change. */
export function withParam(url: URL, name: string, value: string): URL {
  const others = url.search
    .slice(1)
    .split('&')
    .filter((pair) => pair && !new URLSearchParams(pair).has(name));
  const changed = new URL(url);
  changed.search = [...others, `${encodeURIComponent(name)}=${encodeURIComponent(value)}`].join('&');
  return changed;
}
