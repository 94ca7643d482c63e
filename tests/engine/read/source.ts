import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { readingKeys } from '../../../lib/core/schema/reading';
import { LetterFile } from '../../../lib/engine/letter-file';
import { acceptedRows, readSource } from '../../../lib/engine/read';
import { compileTransform } from '../../../lib/engine/read/compile-transform';
import { Session } from '../../../lib/engine/session';

/** Gives a function that reads files, given by name and content, as one date of a source, in folders under `root`. */
export const readerIn = (root) =>
  async function read(input, options = {}) {
    const {
      pins = {},
      decisions = [],
      timezone = 'UTC',
      params = {},
      code,
      as,
      signal,
      sql = 'from s',
      ...settings
    } = options;
    const folder = mkdtempSync(join(root, 'read-'));
    const contents = typeof input === 'string' || Buffer.isBuffer(input) ? { 'in.csv': input } : input;
    const letterFile = new LetterFile(join(folder, 'letters'));
    const out = join(folder, 'out');
    mkdirSync(out);
    let transform;
    if (code) {
      writeFileSync(join(folder, 'transform.ts'), code);
      transform = { ...(await compileTransform(join(folder, 'transform.ts'))), folder };
    }
    return Session.use({ timezone, signal }, async (session) => {
      const files = [];
      for (const [name, content] of Object.entries(contents)) {
        const path = join(folder, `landed-${files.length}`);
        if (content.select) await session.run(`copy (select ${content.select}) to '${path}' (format parquet)`);
        else writeFileSync(path, content);
        files.push({ name, path, format: as });
      }
      const reading = z.strictObject(readingKeys).parse({ ...settings, ...(code && { transform: 'transform.ts' }) });
      const day = { date: '2024-03-01', timezone, params };
      const request = { job: 'j', name: 's', reading, day, files, pins, decisions, transform, folder: out };
      const result = await readSource(session, { ...request, letters: letterFile });
      const findings = [];
      for await (const some of letterFile.read()) findings.push(...some);
      const source = acceptedRows(out, result.accepted, { provenance: sql.includes('_source_'), sql });
      const texts = await session.connection.runAndReadAll(
        `with s as (${source}) select columns(*)::varchar from (${sql})`,
      );
      const { read, accepted, dead, discarded } = result.receipt;
      return {
        ...result,
        counts: [read, accepted, dead, discarded],
        types: Object.fromEntries(result.accepted.columns.map(({ name, type }) => [name, type])),
        rows: texts.getRows().map((row) => row.map((value) => value ?? '∅').join('|')),
        letters: findings.filter((finding) => !finding.fixed),
        fixed: findings.filter((finding) => finding.fixed).map(({ id }) => id),
      };
    });
  };

/** The decision to replace a letter's record, or with null to discard it. */
export const decide = ({ id, source, stage, error_type, raw }, fix) => ({ id, source, stage, error_type, raw, fix });

export const lines = (count, line) => Array.from({ length: count }, (_, index) => `${line(index)}\n`).join('');
