import { UsageError } from '../core/errors';
import type { Params } from '../core/receipt';
import { suggest } from '../core/words';

/** A param keeps the type of its default, so `--param min=5` is compared as a number. */
function likeDefault(name: string, value: Params[string], fallback: Params[string] | undefined): Params[string] {
  if (typeof value !== 'string') return value;
  if (typeof fallback === 'boolean') {
    if (/^(true|false)$/i.test(value)) return value.toLowerCase() === 'true';
    throw new UsageError(`--param ${name}=${value}: its default is ${fallback}, so give true or false.`);
  }
  if (typeof fallback !== 'number') return value;
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(value)) {
    throw new UsageError(
      `--param ${name}=${value}: its default is ${fallback}, so give a number, or put the default in quotes.`,
    );
  }
  // A double would round a number this long. DuckDB converts the text exactly wherever it is used as a number.
  return value.replace(/\D/g, '').length > 15 ? value : Number(value);
}

export function typedParams(job: string, defaults: Params, given: Params): Params {
  const entries = Object.entries(given).map(([name, value]) => {
    if (!Object.hasOwn(defaults, name)) {
      throw new UsageError(
        `job ${job} has no param "${name}". ${suggest(name, Object.keys(defaults))} Params are declared under "params:".`,
      );
    }
    return [name, likeDefault(name, value, defaults[name])];
  });
  return Object.fromEntries(entries);
}
