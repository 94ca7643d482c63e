import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { digest } from '../../lib/core/digest';
import { scratch } from '../support/scratch';
import { freePort, startServer } from './process';
import { condaInstall, installed, onPath, run } from './provision';

const SOURCES = join(__dirname, 'iceberg-java');
const SYSTEM_TRUST = '/etc/ssl/certs/java/cacerts';
const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Xmx512m'];

/** The environment in which `java`, `javac` and `mvn` are found, with Java 17 or later. */
function javaEnvironment() {
  const version = onPath('javac') && onPath('mvn') && /\d+/.exec(run('javac', ['-version']))?.[0];
  if (Number(version) >= 17) return process.env;
  const conda = installed('openjdk-17-maven', (folder) => condaInstall(folder, ['openjdk=17', 'maven']));
  const PATH = [join(conda, 'bin'), process.env.PATH].join(delimiter);
  // This Java brings its own certificates, and would not trust a mirror that the machine does.
  const trust = existsSync(SYSTEM_TRUST) && { MAVEN_OPTS: `-Djavax.net.ssl.trustStore=${SYSTEM_TRUST}` };
  return { ...trust, ...process.env, PATH, JAVA_HOME: join(conda, 'lib', 'jvm') };
}

/** Fetches Apache Iceberg's Java library and compiles the two programs that use it. */
export function provisionIcebergJava() {
  const env = javaEnvironment();
  const sources = readdirSync(SOURCES).map((name) => join(SOURCES, name));
  const version = digest(sources.map((path) => readFileSync(path, 'utf8')));
  const folder = installed(`iceberg-java-${version}`, (into) => {
    const pom = join(SOURCES, 'pom.xml');
    run('mvn', ['-B', '-q', '-f', pom, 'dependency:copy-dependencies', `-DoutputDirectory=${into}`], { env });
    const programs = sources.filter((path) => path.endsWith('.java'));
    run('javac', ['-proc:none', '-cp', join(into, '*'), '-d', into, ...programs], { env });
  });
  return { env, options: [...QUICK_START, '-cp', [folder, join(folder, '*')].join(delimiter)] };
}

export async function startIcebergRest(warehouse = `file://${scratch()}`) {
  const { env, options } = provisionIcebergJava();
  const port = await freePort();
  const uri = `http://127.0.0.1:${port}`;
  const answers = () => fetch(`${uri}/v1/config`).then((response) => response.json());
  const { stop } = await startServer('java', [...options, 'RestCatalog', String(port), scratch(), warehouse], {
    env,
    answers,
  });
  return { uri, port, stop };
}

/** Runs steps of `[folder, verb, value]` through `HadoopTable.java`, and gives the numbers that they print. */
export async function hadoopTables(...steps) {
  const { env, options } = provisionIcebergJava();
  const { stdout } = await promisify(execFile)('java', [...options, 'HadoopTable', ...steps.flat()], { env });
  return stdout.split('\n').filter(Boolean).map(Number);
}
