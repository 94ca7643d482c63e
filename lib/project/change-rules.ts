import { byKey } from '../connectors/job-schema';
import { sameName } from '../core/columns';
import { isStream } from '../core/job';
import { isKeyed, isRevised } from '../core/revisions';
import type { JobFile } from '../core/schema/job';
import type { Output } from '../core/schema/output';
import { suggest } from '../core/words';

/** What is wrong with an output's `key`, `delete` and `track`: the key that is at fault, and what to do. */
export function* changeFaults(output: Output, job: JobFile): Generator<[key: string, message: string]> {
  const { mode, key, track, delete: removes } = output;
  const [asker, asked] = mode === 'history' ? ['mode', 'mode history'] : ['delete', 'delete'];
  if (isRevised(output) && output.file)
    return yield [asker, `a delivered file cannot take ${asked}. Write to a path or a table, and deliver from that.`];
  if (isRevised(output) && isStream(job))
    return yield [asker, `a stream cannot take ${asked}. Append its rows, and read them with an hourly or daily job.`];
  if (isKeyed(mode) && !key?.length) yield ['mode', `${mode} needs the columns that identify a row. Add "key: [id]".`];
  if (!isKeyed(mode) && key) yield ['key', 'key is for "mode: merge" or history. Set the mode, or remove the key.'];
  if (track && mode !== 'history') yield ['track', 'track is for "mode: history". Set that mode, or remove it.'];
  else if (track?.every((column) => key?.some((name) => sameName(name, column))))
    yield ['track', 'it names no column outside the key, so no change would count. Name one, or remove it.'];
  if (mode === 'history' && byKey(output).collection && key?.includes('_id'))
    yield ['key', 'a collection holds each _id once, so it cannot hold its versions. Rename the column in the sql.'];
  if (!removes) return;
  const { when, missing } = removes;
  const sources = Object.keys(job.sources);
  if (!isKeyed(mode)) yield ['delete', 'delete is for "mode: merge" or history. Set the mode and a key, or remove it.'];
  if (!when && !missing) yield ['delete', 'it does not say what to remove. Give it when or missing.'];
  if (typeof missing === 'string' && !sources.includes(missing))
    yield ['delete', `missing names "${missing}", which is no source of this job. ${suggest(missing, sources)}`];
}
