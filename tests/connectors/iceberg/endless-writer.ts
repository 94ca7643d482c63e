import { join } from 'node:path';
import { openIcebergPaths } from '../../../lib/connectors/iceberg';
import { outputSchema } from '../../../lib/connectors/job-schema';
import { decideChange } from '../../../lib/core/modes';
import { Session } from '../../../lib/engine/session';
import { quoteText } from '../../../lib/engine/sql';

// A program that replaces one date of a table for ever, with ten rows of its token, and prints each token that lands.

const [path, date, firstToken, folder] = process.argv.slice(2);

Session.use({ timezone: 'UTC' }, async (session) => {
  const output = outputSchema.parse({ path, partition_by: 'bucket(3, id)', keep_snapshots: 1 });
  const destination = (await openIcebergPaths('/')).writer(output);
  for (let token = Number(firstToken); ; token++) {
    const file = join(folder, `${token}.parquet`);
    const rows = `select range as id, ${token} as token, date '${date}' as processing_date from range(10)`;
    const count = await session.run(`copy (${rows}) to ${quoteText(file)}`);
    const decide = (targetState) => decideChange({ mode: 'append', target: path, date, token }, targetState);
    const staged = await destination.stage({ file, count, date, token, decide, approve() {} }, { session, folder });
    await staged.commit();
    await staged.close();
    console.log(token);
  }
});
