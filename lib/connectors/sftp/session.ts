import { type Algorithms, Client, type ConnectConfig, type SFTPWrapper, utils } from 'ssh2';
import { JobError, TransientError } from '../../core/errors';
import { readKeyFile } from '../../storage/setting-file';
import { explainSftp } from './errors';
import { HostCheck } from './host-check';
import type { SftpSettings } from './settings';

/** Offered after the driver's own, so that a server that knows better ones uses those. */
const LEGACY = {
  kex: { append: ['diffie-hellman-group-exchange-sha1', 'diffie-hellman-group14-sha1', 'diffie-hellman-group1-sha1'] },
  cipher: { append: ['aes256-cbc', 'aes192-cbc', 'aes128-cbc', '3des-cbc'] },
} as Algorithms;

function readPrivateKey(path: string, passphrase: string | undefined, projectDir: string): string {
  const text = readKeyFile('private_key', projectDir, path);
  const key = utils.parseKey(text, passphrase);
  if (!(key instanceof Error)) {
    if ([key].flat()[0]?.isPrivateKey()) return text;
    throw new JobError(`private_key ${path} is a public key. Give the other half, usually the file without ".pub".`);
  }
  if (/passphrase/i.test(key.message)) {
    const remedy =
      passphrase === undefined ? 'Give the connection its passphrase' : "Check the connection's passphrase";
    throw new JobError(`private_key ${path} is encrypted and could not be opened. ${remedy}.`);
  }
  throw new JobError(
    `private_key ${path} cannot be read as a key. Convert it to OpenSSH's format with "ssh-keygen -p -f".`,
  );
}

function login({ user, password, private_key, passphrase }: SftpSettings, projectDir: string): ConnectConfig {
  if (password === undefined && private_key === undefined) {
    throw new JobError(`the SFTP connection of "${user}" has no way to log in. Give it a password or a private_key.`);
  }
  const privateKey = private_key && readPrivateKey(private_key, passphrase, projectDir);
  // Servers that check passwords through PAM often ask for them as a prompt.
  return { username: user, password, tryKeyboard: password !== undefined, privateKey, passphrase };
}

/** Runs `work` on a connection to a server whose host key is known. Its errors are explained. */
export async function withSftp<T>(
  settings: SftpSettings,
  projectDir: string,
  work: (sftp: SFTPWrapper) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  signal?.throwIfAborted();
  const { host, port, password = '' } = settings;
  const hostCheck = new HostCheck(settings, projectDir);
  const client = new Client();
  const stop = () => client.destroy();
  signal?.addEventListener('abort', stop);
  try {
    return await new Promise<T>((resolve, reject) => {
      client
        .on('error', reject)
        .on('close', () => reject(new TransientError(`SFTP server ${host}:${port} closed the connection`)))
        .on('keyboard-interactive', (_name, _text, _language, prompts, answer) => answer(prompts.map(() => password)))
        .on('ready', () =>
          client.sftp((error, sftp) => (error ? reject(error) : work(sftp.on('error', reject)).then(resolve, reject))),
        )
        .connect({
          host,
          port,
          ...login(settings, projectDir),
          keepaliveInterval: 15_000,
          algorithms: { ...(settings.legacy_algorithms && LEGACY), serverHostKey: hostCheck.algorithms() },
          hostVerifier: (key: Buffer) => {
            const refusal = hostCheck.refusal(key);
            if (refusal) reject(refusal);
            return !refusal;
          },
        })
        .setNoDelay(true);
    });
  } catch (error) {
    signal?.throwIfAborted();
    throw explainSftp(error, settings);
  } finally {
    signal?.removeEventListener('abort', stop);
    client.end();
  }
}
