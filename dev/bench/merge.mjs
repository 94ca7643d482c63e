// What a growing merge writes: 200 small dates into a folder and into an Iceberg table. It counts bytes, not time.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { outputSchema } from '../../dist/lib/connectors/job-schema.js';
import { publish } from '../../dist/lib/connectors/publish.js';
import { writeResult } from '../../dist/lib/engine/result.js';
import { writerOf } from '../../dist/lib/project/connections.js';
import { Project } from '../../dist/lib/project/project.js';
import { inScratch } from '../../dist/lib/project/scratch.js';
import { inFolder } from './measure.mjs';

const NEW_KEYS = 1000;
const UPDATES = 100;
/** SQL for the keys that date number `day` updates. */
const PATTERNS = {
  "the day before's keys": (day) => `${day * NEW_KEYS} - 1 - range`,
  'keys of any age': (day) => `hash(range, ${day}) % ${Math.max(1, day * NEW_KEYS)}`,
};

/** The size of each file below a folder, by a name that a rewritten file does not share. */
function filesIn(folder) {
  const stats = readdirSync(folder, { recursive: true }).map((name) => [name, statSync(join(folder, name))]);
  return stats.filter(([, it]) => it.isFile()).map(([name, it]) => [`${name} ${it.ino} ${it.mtimeMs}`, it.size]);
}

async function bytesWritten(dir, format, updated, dates) {
  const project = new Project(dir);
  const output = outputSchema.parse({ path: 'out', format, mode: 'merge', key: ['id'] });
  const written = new Map();
  let input = 0;
  for (let day = 0; day < dates; day++) {
    const date = new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
    await inScratch(project, 'UTC', async (workspace) => {
      const file = join(workspace.folder, 'result.parquet');
      const keys = `select ${day * NEW_KEYS} + range as id from range(${NEW_KEYS})
        union select (${updated(day)})::bigint from range(${day > 0 ? UPDATES : 0})`;
      const query = `select id, md5(id || '${date}') as text, date '${date}' as processing_date from (${keys})`;
      const result = await writeResult(workspace.session, { query, file });
      input += statSync(file).size;
      const write = { ...output, ...result, file, date, target: 'out', token: day + 1, refuse() {}, approve() {} };
      await publish(await writerOf(project, output), write, workspace);
    });
    for (const [name, size] of filesIn(join(dir, 'out'))) written.set(name, size);
  }
  return { input, total: [...written.values()].reduce((sum, size) => sum + size, 0) };
}

export default async function* merge({ scale }) {
  const dates = Math.round(200 * scale);
  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
  for (const [pattern, updated] of Object.entries(PATTERNS)) {
    for (const format of ['parquet', 'iceberg']) {
      const { input, total } = await inFolder({ 'jobs/.keep': '' }, (dir) => bytesWritten(dir, format, updated, dates));
      const figure = `${megabytes(total)} written for ${megabytes(input)} of results`;
      yield { work: `${dates} dates merged into ${format}, updating ${pattern}`, figure };
    }
  }
}
