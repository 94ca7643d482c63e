import type { Connection } from '../connector';
import { FileWriter } from '../delivery/writer';
import { fileSource } from '../files/source';
import { SftpDropFolder } from './drop-folder';
import { explainSftp } from './errors';
import { SftpServer } from './server';
import { withSftp } from './session';
import type { SftpSettings } from './settings';

export const sftpConnection = (settings: SftpSettings, projectDir: string): Connection => ({
  check: () => withSftp(settings, projectDir, async () => `SFTP at ${settings.user}@${settings.host}:${settings.port}`),
  explain: (error) => explainSftp(error, settings),
  reader: ({ path = '' }) =>
    fileSource(path, (work, signal) => withSftp(settings, projectDir, (sftp) => work(new SftpServer(sftp)), signal)),
  writer: (output) =>
    new FileWriter(
      (path, work, signal) => withSftp(settings, projectDir, (sftp) => work(new SftpDropFolder(sftp, path)), signal),
      output,
    ),
});
