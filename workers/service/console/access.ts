import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

/** `Sec-Fetch-Site` survives a proxy that rewrites `Host`, but a browser sends it only over HTTPS or to this machine. */
function isSameOrigin({ origin = '', host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  return site ? site === 'same-origin' : URL.canParse(origin) && new URL(origin).host === host;
}

/** Digests are compared, since they have one length. */
const isSameSecret = (a: string, b: string): boolean =>
  timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));

/** Why a request may not act, if it may not. */
export function whyRefused(headers: IncomingHttpHeaders, token: string): string | undefined {
  if (!isSameOrigin(headers)) return "Actions are taken only from the console's own page. Nothing was changed.";
  // The script encodes the token, since a header holds only ASCII.
  if (!isSameSecret(headers.authorization ?? '', `Bearer ${encodeURIComponent(token)}`))
    return 'Actions need the token. Open the address that "daybook up" printed when it last started. Nothing was changed.';
}
