const compare = (a: string, b: string): number => a.localeCompare(b, 'en', { numeric: true });

function meets(version: string, condition: string): boolean {
  const [, operator, limit = ''] = /^\s*([<>]?=?)\s*(.*?)\s*$/.exec(condition) ?? [];
  const order = compare(version, limit);
  return (operator || '=').includes(order === 0 ? '=' : order > 0 ? '>' : '<');
}

/** `wanted` is a version or a list such as `[">=1.0.0", "<2.0.0"]`. A prerelease is taken only by its name. */
export function newestAllowed(versions: string[], wanted: unknown): string | undefined {
  const conditions = [wanted ?? []].flat().flatMap((condition) => String(condition).split(','));
  return versions
    .filter((version) => !version.includes('-') || conditions.includes(version))
    .filter((version) => conditions.every((condition) => meets(version, condition)))
    .sort(compare)
    .at(-1);
}
