import { describeWithMinio, startMinio } from '../servers/s3';
import { DAY, ProjectFolder } from '../support/project';

describeWithMinio()('a project that keeps everything on S3', () => {
  let server;
  let project;
  beforeAll(async () => {
    server = await startMinio();
    const settings = {
      connections: { lake: server.settings },
      staging: 's3://lake/staging',
      models: { path: 's3://lake/models' },
    };
    project = new ProjectFolder().write({ 'daybook.yaml': settings }).job('j', {
      source: { path: 's3://lake/in/{date}.csv', columns: { id: 'integer' } },
      output: { path: 's3://lake/out', format: 'iceberg' },
      dlq: { path: 's3://lake/dead' },
    });
    project.write({
      'models/plain.sql':
        "{{ config(materialized='table') }} select sum(id)::int as total from {{ source('j', 'copy') }}",
      'models/frozen.sql':
        "{{ config(materialized='table', file_format='iceberg') }} select total * 2 as twice from {{ ref('plain') }}",
    });
    await server.put(`in/${DAY}.csv`, 'id\n1\n2\nx\n');
  });
  afterAll(() => server?.stop());

  test('runs a job, mirrors its dead letters and builds models', async () => {
    const { stderr } = await project.exits(0, `run j --date ${DAY}`);
    expect(stderr).not.toMatch(/AWS SDK/);
    await project.exits(0, 'models build');
    const { stdout } = await project.start(['query', 'select twice from frozen', '--json']).ended;
    expect(JSON.parse(stdout)).toEqual([{ twice: 6 }]);
    expect((await server.keys('dead/')).filter((key) => key.endsWith('.parquet'))).toHaveLength(1);
    await project.exits(0, 'verify j');
  });

  test('passes doctor, which tries the bucket', async () => {
    const { checks } = await project.json('doctor');
    expect(checks).toContainEqual({ name: 'bucket s3://lake', ok: true, detail: 'it takes conditional writes' });
  });
});
