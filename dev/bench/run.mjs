// `npm run bench [-- NAME… --runs N --scale S --alone --slow]`: runs the benchmarks and prints a table.
// docs/benchmarks.md has the method.
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { installAndBuild } from '../tools/setup.mjs';

const ALL = [
  'light',
  'files',
  'dates',
  'workers',
  'status',
  'console',
  'repair',
  'change',
  'employees',
  'mysql',
  'copy',
  'models',
  'stream',
  's3',
  'merge',
];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '3' },
    scale: { type: 'string', default: '1' },
    alone: { type: 'boolean' },
    slow: { type: 'boolean' },
  },
});
const unknown = positionals.find((name) => !ALL.includes(name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose from: ${ALL.join(', ')}.`);

installAndBuild();
await (await import('../../dist/workers/server/temporal-binary.js')).temporalBinary(process.env, console.error);
// Where this is set, each Node process parses those certificates as it starts. No benchmark uses TLS.
delete process.env.NODE_EXTRA_CA_CERTS;
process.env.METADATA_SERVER_DETECTION = 'none';
delete process.env.TEMPORAL_ADDRESS;
console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}, medians of ${values.runs}\n`,
);
console.log('| Work | Figure | Goal | |\n|---|---|---|---|');
const options = {
  runs: Number(values.runs),
  scale: Number(values.scale),
  withPeers: !values.alone,
  withSlow: values.slow,
};
for (const name of positionals.length > 0 ? positionals : ALL) {
  const benchmark = (await import(`./${name}.mjs`)).default;
  for await (const { work, figure, goal = '', met } of await benchmark(options))
    console.log(`| ${work} | ${figure} | ${goal} | ${met === undefined ? '' : met ? 'met' : '**missed**'} |`);
}
