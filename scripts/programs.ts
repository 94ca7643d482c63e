import { allowEarlyThread, startThreadEarly } from '../workers/workflow-thread';

allowEarlyThread();

/** Only a guess, made before the arguments are parsed: a wrong one costs time and nothing else. */
const willRunWorkflows = (argv: string[]): boolean =>
  ['run', 'catchup', 'backfill'].includes(argv[0] ?? '') &&
  !argv.some((word) => /^(--dry-run|--detach|--help|-h)$/.test(word));

/** The package's two commands. The build bundles this file with the packages that every run needs. */
export const programs = {
  async daybook(argv: string[]) {
    if (willRunWorkflows(argv)) startThreadEarly();
    return (await import('./cli.js')).main(argv);
  },
  'daybook-job': async (argv: string[]) => (await import('./job-flags.js')).runJob(argv),
};

/** Loads what a run loads. The build keeps the code that V8 compiles meanwhile. */
export async function rehearse(): Promise<void> {
  (await import('./cli.js')).programFor([]);
  await Promise.all([import('../workers/worker.js'), import('../lib/connectors/mysql/system.js')]);
}
