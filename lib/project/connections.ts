import { resolve } from 'node:path';
import { commandReader } from '../connectors/command/reader';
import type { Connection, OpenBucket, OutputWriter, SourceReader, Subscription } from '../connectors/connector';
import { dropFolderIn, type InDropFolder } from '../connectors/delivery/drop-folder';
import { explained } from '../connectors/explained';
import { takingLatest } from '../connectors/files/latest';
import { fileSource, listsFiles } from '../connectors/files/source';
import { HourlyWriter } from '../connectors/hourly';
import { openWebFiles } from '../connectors/http';
import { fillAddress, isWebAddress } from '../connectors/http/address';
import { openIcebergPaths } from '../connectors/iceberg';
import { byKey, TEMPLATE_KEYS } from '../connectors/job-schema';
import { connectorOf } from '../connectors/registry';
import type { Day } from '../core/day';
import { UsageError } from '../core/errors';
import type { JobOutput } from '../core/job';
import { asStored } from '../core/revisions';
import type { Output } from '../core/schema/output';
import type { ConnectionSettings } from '../core/schema/project';
import type { Source } from '../core/schema/source';
import { fillDate } from '../core/template';
import { LocalStore } from '../storage/local-store';
import { bucketTypeOf } from '../storage/schemes';
import { Staging } from '../storage/staging';
import type { Project } from './project';

export const openConnection = (project: Project, settings: ConnectionSettings): Promise<Connection> =>
  connectorOf(settings).open(settings, project.dir, bucketOpener(project));

/** Unless one is `named`, a project's only connection of a bucket's type serves it; with none, the machine's credentials do. */
async function bucketConnection(project: Project, path = '', named = ''): Promise<Connection | undefined> {
  const type = bucketTypeOf(path);
  if (!type) return undefined;
  if (project.connections[named]?.type === type) return openConnection(project, project.connection(named));
  const [only, another] = Object.values(project.connections).filter((connection) => connection.type === type);
  return openConnection(project, only && !another ? only.settings() : { type });
}

export function bucketOpener(project: Project, named?: string): OpenBucket {
  return async (url, vended) => {
    const store = (await bucketConnection(project, url, named))?.store?.(url, vended);
    if (!store) throw new Error(`${url} is in no bucket`);
    return store;
  };
}

/** Undefined for plain files on this machine. */
async function connectionOf(
  project: Project,
  { connection, path, format }: Source | Output,
): Promise<Connection | undefined> {
  if (format === 'iceberg' && path) return openIcebergPaths(project.dir, bucketOpener(project, connection));
  if (connection) return openConnection(project, project.connection(connection));
  return isWebAddress(path) ? openWebFiles() : bucketConnection(project, path);
}

/** The source as it is for one date. */
export function datedSource(source: Source, day: Day): Source {
  const dated = { ...source, command: source.command?.map((word) => fillDate(word, day, { isCommand: true })) };
  // In an address, the slashes of `{date:%Y/%m/%d}` stay slashes.
  for (const key of TEMPLATE_KEYS)
    byKey(dated)[key] &&= fillAddress(
      key,
      byKey(source)[key] ?? '',
      (part, encode) => fillDate(part, day, { encode }),
      '/',
    );
  return dated;
}

export async function subscriptionOf(project: Project, source: Partial<Source>): Promise<Subscription> {
  const connection = await openConnection(project, project.connection(source.connection ?? ''));
  if (!connection.subscribe) throw new UsageError(`connection "${source.connection}" has no subscriptions.`);
  return connection.subscribe(source.subscription ?? '');
}

export async function readerOf(project: Project, dated: Source): Promise<SourceReader> {
  const reader = await readerOfAll(project, dated);
  return dated.take === 'latest' && listsFiles(reader) ? takingLatest(reader) : reader;
}

async function readerOfAll(project: Project, dated: Source): Promise<SourceReader> {
  if (dated.command) return commandReader(dated.command, { cwd: project.dir, env: project.environment.values });
  const connection = await connectionOf(project, dated);
  if (!connection) return fileSource(dated.path ?? '', (work) => work(new LocalStore(project.dir)));
  if (!connection.reader) throw new UsageError(`connection "${dated.connection}" cannot be read by date.`);
  return explained(
    connection,
    connection.reader(dated, (text) => project.environment.redact(text)),
  );
}

export async function writerOf(project: Project, output: Output & Partial<JobOutput>): Promise<OutputWriter> {
  if (output.file) return fileWriterOf(project, output, output.file);
  const writer = await writerByDay(project, asStored(output));
  return output.hoursIn ? new HourlyWriter(writer, output.hoursIn, output.mode) : writer;
}

async function fileWriterOf(project: Project, output: Output, file: string): Promise<OutputWriter> {
  const connection = await connectionOf(project, { ...output, path: file });
  if (connection?.writer && !connection.store) return explained(connection, connection.writer(output));
  const inFolder: InDropFolder = (path, work) =>
    work(dropFolderIn(connection?.store?.(path) ?? new LocalStore(resolve(project.dir, path))));
  const writer = new (await import('../connectors/delivery/writer.js')).FileWriter(inFolder, output);
  return connection ? explained(connection, writer) : writer;
}

async function writerByDay(project: Project, output: Output): Promise<OutputWriter> {
  const connection = await connectionOf(project, output);
  if (connection?.writer) return explained(connection, connection.writer(output));
  if (connection) throw new UsageError(`connection "${output.connection}" cannot be an output.`);
  const { folderWriter } = await import('../connectors/files/writer.js');
  return folderWriter(new LocalStore(resolve(project.dir, output.path ?? '')), output);
}

export async function openStaging(project: Project): Promise<Staging> {
  const { staging } = project.settings;
  const bucket = await bucketConnection(project, staging);
  return new Staging(bucket?.store?.(staging) ?? new LocalStore(resolve(project.dir, staging)));
}
