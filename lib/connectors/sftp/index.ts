import type { Connector } from '../connector';
import { sftpSettings } from './settings';

export const sftp: Connector<typeof sftpSettings> = {
  settings: sftpSettings,
  reads: ['path'],
  writes: ['file'],
  open: async (settings, projectDir) => (await import('./connection.js')).sftpConnection(settings, projectDir),
};
