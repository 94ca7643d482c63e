import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { temporalBinary } from '../../workers/server/temporal-binary';

/** Runs Temporal's own CLI against a project's running server, and gives its JSON. */
export async function temporalCli(project, ...args) {
  const program = await temporalBinary(process.env, () => {});
  const flags = ['--address', project.temporalAddress(), '--output', 'json'];
  const { stdout } = await promisify(execFile)(program, [...args, ...flags], { maxBuffer: 2 ** 27 });
  return stdout.trim() ? JSON.parse(stdout) : undefined;
}
