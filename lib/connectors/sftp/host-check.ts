import { readFileSync } from 'node:fs';
import type { ServerHostKeyAlgorithm } from 'ssh2';
import { codeOf, JobError } from '../../core/errors';
import { settingPath } from '../../storage/setting-file';
import { fingerprint, type HostKey, hostKeys, hostLabel } from './known-hosts';
import type { SftpSettings } from './settings';

const ALGORITHMS: ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
  'ssh-rsa',
];

function readKnownHosts(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return '';
    throw new JobError(`cannot read known_hosts ${file} (${codeOf(error)}).`);
  }
}

/** Decides whether a server is the one that known_hosts describes. */
export class HostCheck {
  private readonly file: string;
  private readonly label: string;
  private readonly lines: HostKey[];
  private readonly trusted: HostKey[];

  constructor(
    private readonly settings: SftpSettings,
    projectDir: string,
  ) {
    this.file = settingPath(projectDir, settings.known_hosts);
    this.label = hostLabel(settings.host, settings.port);
    this.lines = hostKeys(readKnownHosts(this.file), this.label);
    this.trusted = this.lines.filter(({ marker }) => marker === undefined);
  }

  /** A server shows one of its keys, so the types that are known go first. */
  algorithms(): ServerHostKeyAlgorithm[] {
    const isKnown = (algorithm: string) =>
      this.trusted.some(({ type }) => type === algorithm.replace(/^rsa-.*/, 'ssh-rsa'));
    return [...ALGORITHMS.filter(isKnown), ...ALGORITHMS.filter((algorithm) => !isKnown(algorithm))];
  }

  /** Why this key is not to be trusted, if it is not. */
  refusal(offered: Buffer): JobError | undefined {
    const isOffered = ({ key }: HostKey) => key === offered.toString('base64');
    const subject = `the host key of ${this.label}, ${fingerprint(offered)},`;
    const revoked = this.lines.find((line) => line.marker === '@revoked' && isOffered(line));
    if (revoked) {
      return new JobError(
        `${subject} is revoked at ${this.file}:${revoked.line}. Ask the server's owner for a new one.`,
      );
    }
    if (this.trusted.some(isOffered)) return undefined;
    const add = `"ssh-keyscan -p ${this.settings.port} ${this.settings.host} >> ${this.file}"`;
    const [other] = this.trusted;
    if (other) {
      return new JobError(
        `${subject} differs from the one at ${this.file}:${other.line}, so this may be another server. ` +
          `If its owner confirms that fingerprint, delete the line and run ${add}.`,
      );
    }
    const hasAuthority = this.lines.some(({ marker }) => marker === '@cert-authority');
    return new JobError(
      `${subject} is not in ${this.file}${hasAuthority ? ' (@cert-authority lines are not supported)' : ''}. ` +
        `Check that fingerprint with the server's owner, then run ${add}.`,
    );
  }
}
