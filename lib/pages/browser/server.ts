const TOKEN_KEY = 'daybook-token';

/** Moves the token from the address to this tab's storage, so that a copied link or a shared screen does not show it. */
export function takeToken(): void {
  const address = new URL(location.href);
  const token = address.searchParams.get('token');
  if (token === null) return;
  sessionStorage.setItem(TOKEN_KEY, token);
  address.searchParams.delete('token');
  history.replaceState(null, '', address);
}

export const hasToken = (): boolean => Boolean(sessionStorage.getItem(TOKEN_KEY));

/** The server answered, and said no. Any other error means that it could not be reached. */
export class Refusal extends Error {}

export const reasonOf = (error: unknown): string =>
  error instanceof Refusal ? error.message : '"daybook up" does not answer. Check that it is running.';

/** Calls one of the console's routes. Paths are relative, so that a proxy may serve the console under a prefix. */
export async function call<Answer>(route: string, request: object = {}): Promise<Answer> {
  const token = encodeURIComponent(sessionStorage.getItem(TOKEN_KEY) ?? '');
  const response = await fetch(`api/${route}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(request),
  });
  if (!response.ok) throw new Refusal((await response.text()).trim());
  return response.json();
}
