import { validateJobs } from '../../lib/pipeline/validate';
import { Project } from '../../lib/project/project';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const [JOB, SQL] = ['config/jobs/j.yaml', 'config/jobs/j.sql'];
const [DATABASES, SERVERS] = ['config/common/db_connections.ini', 'config/common/remote_access.ini'];
const SOURCES = 'data_sources:\n  s:\n    path: in.csv\n';
const OUTPUTS = 'outputs:\n  o:\n    path: out/o\n';

const layout = (files) => new Sandbox().write({ [JOB]: SOURCES + OUTPUTS, [SQL]: 'select * from s', ...files });
const projectOf = (files, env = {}) => new Project(layout(files).dir, env);
const validate = (files) => validateJobs(projectOf(files), ['j']);

test.each(['s3', 's3a', 's3n'])('a %s:// path is one on S3', async (scheme) => {
  const job = await projectOf({ [JOB]: `${SOURCES}outputs:\n  o:\n    path: ${scheme}://lake/o\n` }).job('j');
  expect(job.outputs.o.path).toBe('s3://lake/o');
});

describe('an INI file', () => {
  const connectionOf = (lines) =>
    projectOf({ [DATABASES]: `[db]\nhost = h\n${lines}\n` }, { PW: 'set' }).connection('db');

  test.each([
    ['pwd = a#b;c=d:e', 'a#b;c=d:e'],
    ['pwd = #first', '#first'],
    ['pwd = two #words', 'two #words'],
    ['pwd = secret # a comment', 'secret'],
    ['pwd = secret   ;comment', 'secret'],
    ['pwd = "a # b "  # a comment', 'a # b '],
    [`pwd = it's"`, `it's"`],
    ['PWD: 007', '007'],
    ['pwd = 5%%off%2', '5%off%2'],
    ['user = etl\npwd = %(user)s1', 'etl1'],
    ['pwd = ${PW}', 'set'],
    ['  pwd=indented\n  user=etl', 'indented'],
    ['pwd = old\n[db]\npwd = new', 'new'],
    ['[DEFAULT]\npwd = shared', 'shared'],
    ['pwd =', undefined],
  ])('%j gives the password %j', (lines, password) => expect(connectionOf(lines).password).toBe(password));

  test.each([
    [
      'db_type = MariaDB  # required\nport = 3307 ; optional\nbase = DWH',
      { type: 'mysql', port: 3307, database: 'DWH' },
    ],
    ['jdbc_options = ?useSSL=false&fetchSize=9', { url: 'mysql://h?sslmode=false' }],
    ['jdbc_options = useSSL=true;verifyServerCertificate=false', { url: 'mysql://h?sslmode=require' }],
    ['jdbc_options = {"useSSL": "true", "a": 1}', { url: 'mysql://h?sslmode=true' }],
    ['jdbc_options = ?a=1&\n  useSSL=true', { url: 'mysql://h?sslmode=true' }],
    ['db_type = postgresql\njdbc_options = currentSchema=hr', { type: 'postgres', url: 'postgres://h?schema=hr' }],
    ['host =\nuri = jdbc:postgresql://pg:5433/hr', { type: 'postgres', url: 'jdbc:postgresql://pg:5433/hr' }],
    [
      'db_type = mongo\nhost = a, b\nauth_source = admin\nmongo_options = ?compressors=zlib,zstd&w=1',
      { type: 'mongodb', url: 'mongodb://a,b', options: { authSource: 'admin', compressors: 'zlib,zstd', w: '1' } },
    ],
  ])('%j is understood', (lines, settings) => expect(connectionOf(lines)).toMatchObject(settings));

  test('is read as Windows saves it', () => {
    const text = '\ufeff; Accès\r\n[ DM v1.prod ]\r\nuri = sftp://etl@h:2222\r\nprivate_key = keys/é\r\nlog = true\r\n';
    for (const encoding of ['utf8', 'utf16le'] as const) {
      const settings = projectOf({ [SERVERS]: Buffer.from(text, encoding) }).connection('DM_v1_prod');
      expect(settings).toMatchObject({ type: 'sftp', host: 'h', port: 2222, user: 'etl', private_key: 'keys/é' });
    }
  });

  test('a broken line is named, and not shown', () =>
    expect(() => connectionOf('pwd hunter2')).toThrow(/^config\/common\/db_connections.ini:3: expected(?!.*hunter2)/));
});

describe('a job', () => {
  test('sees logical column names and its business logic, over the common settings', async () => {
    const sandbox = layout({
      'config/common/spark_defaults.yaml': 'business_logic: { least: 1, tag: common }\n',
      [JOB]: `${SOURCES}    options_override: { sep: "|", header: "true", nullValue: NA }
columns:\n  s: { id: Row Id, status: state, again: state }
business_logic: { least: 2, codes: [a, b], limits: { most: 3 } }\n${OUTPUTS}`,
      [SQL]: `with kept as (from s where id between $least and $limits_most and list_contains($codes::varchar[], status))
              select id, status, again, other, $tag, '\${NOT_SET}' from kept; -- done`,
      'in.csv': 'Row Id|status|state|other\n1|x|a|p\n2|x|b|NA\n3|x|c|r\n',
    });
    expect((await sandbox.run('j')).error).toBeNull();
    expect(await sandbox.rows('j', undefined, 'o')).toEqual([[2, 'b', 'b', null, 'common', '${NOT_SET}']]);
  });

  test.each([
    ["escape: '\\'", '"a\\\\b",c\\\\d', ['a\\b', 'c\\\\d']],
    ['quote: ""', '"a",b\\n', ['"a"', 'b\\n']],
    ['quote: "\\u0000"', '"a",b', ['"a"', 'b']],
    [`quote: "'"`, "'a,b',c", ['a,b', 'c']],
    [`quote: '"', escape: '"'`, '"a""b",c', ['a"b', 'c']],
  ])('reads with the options { %s } as Spark does', async (options, line, row) => {
    const sandbox = layout({
      [JOB]: `${SOURCES}    options_override: { ${options} }\n${OUTPUTS}`,
      [SQL]: 'select x, y from s',
      'in.csv': `x,y\n${line}\n`,
    });
    expect((await sandbox.run('j')).error).toBeNull();
    expect(await sandbox.rows('j', undefined, 'o')).toEqual([row]);
  });

  test.each([
    ['partition_by: [year, month, day]', 2],
    ['mode: overwrite\n    partition_by: eventDate', 2],
    ['mode: overwrite\n    partition_by: [id]', 1],
    ['partition_by: [snapshot]', 2],
    ['mode: Overwrite', 1],
    ['mode: append', 2],
    ['mode: errorifexists', 1],
  ])('with %j keeps %d of two dates', async (keys, count) => {
    const files = {
      [SQL]: 'select *, $date as eventDate, year($date) as year, $date as snapshot from s',
      'in.csv': 'id\n1\n',
    };
    const sandbox = layout({ [JOB]: `${SOURCES}${OUTPUTS}    ${keys}\n`, ...files });
    for (const date of [DAY, '2024-03-02']) await sandbox.run('j', date);
    expect(await sandbox.rows('j', 'select count(*) from published', 'o')).toEqual([[count]]);
  });

  test('reads a folder as Spark wrote it, by the parts of the date', async () => {
    const sandbox = layout({
      [JOB]: `data_sources:\n  s: { source_type: csv_file, path: "in/{year}/{processing_date:%m%d}" }\n${OUTPUTS}`,
      ...{ 'in/2024/0301/part-0': 'id\n1\n', 'in/2024/0301/part-1': 'id\n2\n', 'in/2024/0301/_SUCCESS': 'a\nb\n' },
      'in/2024/0301/_temporary/0/part-2': 'id\n3\n',
    });
    await sandbox.run('j');
    expect(await sandbox.rows('j', undefined, 'o')).toEqual([[1], [2]]);
  });

  test('may have one connection for all its tables, and one output', async () => {
    const job = 'database_connection_name: db\ntables: { s: DWH.t }\noutput: { path: o, format: parquet }\n';
    expect(await projectOf({ [JOB]: job, [DATABASES]: '[db]\nuri = h\n' }).job('j')).toMatchObject({
      sources: { s: { connection: 'db', table: 'DWH.t' } },
      outputs: { output: { path: 'o', mode: 'overwrite' } },
    });
  });

  test('overrides a connection for itself alone, and no password reaches its snapshot or a message', async () => {
    const job = `data_sources:\n  s: { connection_name: db, table: t }\n${OUTPUTS}`;
    const project = projectOf({
      [DATABASES]: '[db]\nhost = h\nbase = one\npwd = common-secret\n',
      [JOB]: `db_connections: { db: { base: two, pwd: own-secret } }\n${job}`,
    });
    const { job: read, snapshot } = await project.snapshot('j');
    expect(project.connection(read.sources.s.connection)).toMatchObject({ url: 'mysql://h', database: 'two' });
    expect(project.connection('db').database).toBe('one');
    expect(JSON.stringify(snapshot)).not.toContain('secret');
    expect(project.environment.redact('common-secret own-secret')).toBe('*** ***');
  });

  test('has its idle settings reported at their own file and line', async () => {
    const { problems, warnings } = await validate({
      'config/common/spark_defaults.yaml': '# Defaults\nspark_config: { spark.driver.memory: 1g }\n',
      [DATABASES]: '[unused]\ndb_type = oracle\n[db]\nhost = h\njdbc_options = ?autoReconnect=true\n',
      [SERVERS]: '[db]\nuri = h\nuser = u\nciphers = aes256-ctr\n',
      [JOB]: `spark_app_name: J
data_sources:
  s: { connection_name: db, db_type: mariadb, source_type: jdbc_table, table: t, options_override: { fetchsize: "9" } }
  f: { connection_name: db, source_type: sftp_csv, remote_path: /in, log: true, options_override: }
${OUTPUTS}    options_override: { compression: snappy }\n`,
    });
    expect(problems).toEqual([]);
    expect(warnings.map((warning) => warning.replace(/:? has no effect in Daybook.$/, '')).sort()).toEqual([
      `${DATABASES}:5: db_connections.db.jdbc_options: autoReconnect`,
      `${SERVERS}:4: remote_access.db.ciphers`,
      'config/common/spark_defaults.yaml:2: spark_config',
      `${JOB}:1: spark_app_name`,
      `${JOB}:3: data_sources.s.options_override.fetchsize`,
      `${JOB}:4: data_sources.f.log`,
      `${JOB}:8: outputs.o.options_override.compression`,
    ]);
  });

  test('takes a MongoDB pipeline from its options', async () => {
    const source = `{ connection_name: m, collection: c, options_override: { pipeline: "[{'$out': 'x'}]" } }`;
    const files = {
      [JOB]: `data_sources:\n  s: ${source}\n${OUTPUTS}`,
      [DATABASES]: '[m]\nhost = h\ndb_type = mongodb\ndatabase = d\n',
    };
    expect((await validate(files)).problems).toEqual([expect.stringMatching(/j.yaml:2: .*a source only reads/)]);
    expect((await validate({ ...files, [JOB]: files[JOB].replace("$out': 'x'", "$limit': 5") })).problems).toEqual([]);
  });

  const from = (source) => `data_sources:\n  s:\n    table: t\n    ${source}\n${OUTPUTS}`;

  test.each([
    [`${SOURCES}outputs:\n  o:\n    path: hdfs://b/o\n`, /j.yaml:6: outputs.o.path: HDFS is not supported/],
    [`data_sources:\n  s:\n    path: hdfs:///in\n${OUTPUTS}`, /j.yaml:3: .*HDFS is not supported/],
    [`${SOURCES}${OUTPUTS}metadata:\n  tracker_file_path: hdfs://n/t.json\n`, /j.yaml:8: .*HDFS is not supported/],
    [`${SOURCES}${OUTPUTS}    output_type: sftp_file\n`, /j.yaml:7: .*Add connection_name/],
    [`${SOURCES}${OUTPUTS}    output_type: orc_file\n`, /j.yaml:7: .*orc_file is not supported/],
    [`${SOURCES}${OUTPUTS}    mode: ignore\n`, /j.yaml:7: .*ignore is not supported/],
    [`${SOURCES}${OUTPUTS}    partiton_by: [day]\n`, /j.yaml:7: .*Did you mean "partition_by"/],
    [`${SOURCES}${OUTPUTS}metdata: {}\n`, /j.yaml:7: .*Did you mean "metadata"/],
    [`${SOURCES}${OUTPUTS}start_date: soon\n`, /j.yaml:7: .*YYYY-MM-DD/],
    [`${SOURCES}    columns:\n      a: string\n      b: intger\n${OUTPUTS}`, /j.yaml:6: .*Did you mean "integer"/],
    [`${SOURCES}${OUTPUTS}metadata: { tracker_db_table: t }\n`, /j.yaml:7: .*give both/],
    [`data_sources: [s]\n${OUTPUTS}`, /j.yaml:1: data_sources: expected keys/],
    [from('connection_name: marai'), /j.yaml:4: .*Did you mean "maria"/],
    [from('connection_name: ora'), /db_connections.ini:5: .*oracle is not supported/],
    [from('connection_name: odd'), /db_connections.ini:8: port: expected a number/],
    [from('connection_name: maria\n    db_type: mongodb'), /j.yaml:5: .*\[maria\] is a mysql connection/],
  ])('mistake %# is refused with its place and remedy', async (job, message) => {
    const ini = '[maria]\nhost = h\n[ora]\nhost = h\ndb_type = oracle\n[odd]\nhost = h\nport = x\n';
    const { problems } = await validate({ [JOB]: job, [DATABASES]: ini, [SERVERS]: '[drop]\nuri = h\nuser = u\n' });
    expect(problems.join('\n')).toMatch(message);
  });

  test('with no SQL file is refused, since a plain copy would replace its real output', async () => {
    const sandbox = layout({});
    sandbox.remove(SQL);
    await expect(new Project(sandbox.dir).job('j')).rejects.toThrow(/j.yaml:5: outputs.o: no file j.sql/);
  });
});
