import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../core/errors';
import { UTC_DAYS } from '../core/period';
import { suggest } from '../core/words';

/** The package's folder is one further up from the compiled file than from its source. */
const EXAMPLES = ['../../examples', '../../../examples'].map((path) => join(__dirname, path)).find(existsSync) ?? '';
const GENERATOR = 'generate.js';
const DAYS = 14;
const IGNORED = ['.daybook/', '.env', 'out/', 'warehouse/', 'report.html', 'models.html', '.env.*', 'env/'];

/** An example's `generate.js`: it gives its data files' text by path, and the commands to try. */
type Generator = (tools: { dates: string[]; random: () => number }) => {
  files: Record<string, string>;
  next: string[];
};

/** The same numbers from 0 to 1 on every machine, so that an example's data differs only in its dates. */
export function seededRandom(seed = 1): () => number {
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

function filesOf(example: string, firstDate: string): Record<string, string> {
  const folder = join(EXAMPLES, example);
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (name) => name !== GENERATOR && statSync(join(folder, name)).isFile(),
  );
  const dated = (text: string) => text.replace(/^start_date: [\d-]+/m, `start_date: ${firstDate}`);
  return Object.fromEntries(names.map((name) => [name, dated(readFileSync(join(folder, name), 'utf8'))]));
}

function ignore(dir: string): void {
  const path = join(dir, '.gitignore');
  const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const lacking = IGNORED.filter((line) => !text.split(/\r?\n/).includes(line));
  if (lacking.length > 0) appendFileSync(path, `${text && !text.endsWith('\n') ? '\n' : ''}${lacking.join('\n')}\n`);
}

/** Writes an example project, with data for the two weeks up to yesterday. It overwrites nothing. */
export async function writeExample(
  example: string,
  dir: string,
  now = Date.now(),
): Promise<{ files: string[]; next: string[] }> {
  const known = readdirSync(EXAMPLES);
  if (!known.includes(example)) throw new UsageError(`unknown example "${example}". ${suggest(example, known)}`);
  const today = UTC_DAYS.containing(now);
  const dates = UTC_DAYS.range(UTC_DAYS.shift(today, -DAYS), UTC_DAYS.previous(today));
  const generated = (require(join(EXAMPLES, example, GENERATOR)) as Generator)({ dates, random: seededRandom() });
  const files = { ...filesOf(example, dates[0] ?? today), ...generated.files };

  const taken = Object.keys(files).find((name) => existsSync(join(dir, name)));
  if (taken)
    throw new UsageError(
      `${join(dir, taken)} exists already, so nothing was written. Give "daybook init" a new folder.`,
    );
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  ignore(dir);
  return { files: Object.keys(files).sort(), next: generated.next };
}
