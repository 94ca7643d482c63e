import { validateJobs } from '../../lib/pipeline/validate';
import { bucketChecks } from '../../lib/project/buckets';
import { Project } from '../../lib/project/project';
import { ProjectFolder } from '../support/project';

const projectWith = (job, settings = {}) =>
  new Project(new ProjectFolder().write({ 'daybook.yaml': settings, 'jobs/j.yaml': job }).dir, {});

test('doctor checks each bucket that is written to once, and none that is only read', () => {
  const job = {
    sources: { rows: { path: 's3://drop/in.csv' } },
    outputs: { a: { path: 's3://lake/a' }, b: { path: 's3://lake/b' }, c: { path: 'out/c' } },
    dlq: { path: 'gs://dead/letters' },
  };
  expect(Object.keys(bucketChecks(projectWith(job, { staging: 's3://work/staging' })))).toEqual([
    'bucket s3://work',
    'bucket s3://lake',
    'bucket gs://dead',
  ]);
});

test('validate warns of a stream that rewrites a folder in a bucket with each batch', async () => {
  const merge = { mode: 'merge', key: ['id'] };
  const job = {
    sources: { events: { connection: 'bus', subscription: 'events' } },
    outputs: {
      far: { path: 'gs://lake/far', ...merge },
      near: { path: 'out/near', ...merge },
      added: { path: 'gs://lake/added' },
    },
  };
  const project = projectWith(job, { connections: { bus: { type: 'pubsub', project: 'test' } } });
  expect(await validateJobs(project, ['j'])).toEqual({
    problems: [],
    warnings: [expect.stringMatching(/^j: each batch uploads all of "far" again/)],
  });
});
