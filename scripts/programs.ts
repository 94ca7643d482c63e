import { allowEarlyThread } from '../workers/workflow-thread';

allowEarlyThread();

/** The package's two commands. The build bundles this file with the packages that every run needs. */
export const programs = {
  daybook: async (argv: string[]) => (await import('./cli.js')).main(argv),
  'daybook-job': async (argv: string[]) => (await import('./job-flags.js')).runJob(argv),
};

/** Loads what a run loads. The build keeps the code that V8 compiles meanwhile. */
export async function rehearse(): Promise<void> {
  (await import('./cli.js')).programFor([]);
  await Promise.all([import('../workers/worker.js'), import('../lib/connectors/mysql/system.js')]);
}
