import { Socket } from 'node:net';
import { explain } from '../../lib/connectors/mysql/errors';
import { TransientError } from '../../lib/core/errors';

test('a write to a socket that was just cut is a lost connection, and is retried', async () => {
  const error = await new Promise((resolve) => new Socket().destroy().write('select 1', resolve));
  expect(error).toMatchObject({ code: 'ERR_STREAM_DESTROYED' });
  expect(explain(error)).toBeInstanceOf(TransientError);
});
