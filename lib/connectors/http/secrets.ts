import { open } from 'node:fs/promises';
import { feed, wholeFile } from '../../engine/read/framing/bytes';

const SECRET_NAME =
  /authorization|token|secret|passw|cookie|signature|credential|(api|app|access|auth|private|subscription)[-_]?key|^(key|sig|auth)$/i;
const SHORTEST_IN_MESSAGES = 4;
/** A shorter secret, such as the password "admin", may also be an ordinary value in a record. */
const SHORTEST_IN_INPUT = 12;

/** How a server may repeat a text: as it is, in an address, or in JSON. */
function spellingsOf(secret: string): string[] {
  const inJson = JSON.stringify(secret).slice(1, -1);
  return [secret, encodeURIComponent(secret), inJson, inJson.replaceAll('/', '\\/')];
}

/** The credentials that were sent. Servers repeat them in error messages, and in the address of the next page. */
export class Secrets {
  private readonly spellings = new Set<string>();

  add(...secrets: (string | undefined)[]): void {
    for (const secret of secrets) for (const spelling of spellingsOf(secret ?? '')) this.spellings.add(spelling);
  }

  /** Adds the headers or query parameters whose names show them to be credentials, without a word such as "Bearer". */
  addNamed(pairs: Iterable<[name: string, value: string]>): void {
    for (const [name, value] of pairs) if (SECRET_NAME.test(name)) this.add(value.replace(/^[a-z]+ +/i, ''));
  }

  mask(text: string): string {
    return this.longestFirst(SHORTEST_IN_MESSAGES).reduce((masked, secret) => masked.replaceAll(secret, '***'), text);
  }

  /** Overwrites each secret in a file with as many stars, and says whether there was any. */
  async maskFile(path: string, signal: AbortSignal | undefined): Promise<boolean> {
    const secrets = this.longestFirst(SHORTEST_IN_INPUT).map((secret) => Buffer.from(secret));
    const [longest] = secrets;
    if (!longest) return false;
    const found = new Map<number, number>();
    let offset = 0;
    await feed(wholeFile(path), signal, (bytes) => {
      for (const secret of secrets.toReversed())
        for (let at = bytes.indexOf(secret); at >= 0; at = bytes.indexOf(secret, at + 1))
          found.set(offset + at, secret.length);
      // The end of the chunk comes again, since a secret may lie across two chunks.
      const done = Math.max(0, bytes.length - longest.length);
      offset += done;
      return done;
    });
    if (found.size === 0) return false;
    const file = await open(path, 'r+');
    try {
      for (const [position, length] of found) await file.write('*'.repeat(length), position);
    } finally {
      await file.close();
    }
    return true;
  }

  private longestFirst(shortest: number): string[] {
    return [...this.spellings].filter(({ length }) => length >= shortest).sort((a, b) => b.length - a.length);
  }
}
