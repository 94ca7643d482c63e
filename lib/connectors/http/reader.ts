import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { JobError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { LandedFile } from '../../engine/read/request';
import type { SourceReader } from '../connector';
import { HttpClient } from './client';
import { statusOf } from './errors';
import type { SizeLimit } from './exchange';
import { Pager } from './pager';
import type { HttpSettings } from './settings';
import type { HttpSource } from './source-keys';

function sizeLimitOf(what: string, isPage: boolean): SizeLimit {
  const [bytes, limit] = isPage
    ? [LIMITS.pageBytes, `page size limit of ${LIMITS.pageBytes / 2 ** 20} MiB. Ask for smaller pages`]
    : [LIMITS.responseBytes, `response size limit of ${LIMITS.responseBytes / 2 ** 30} GiB. Ask for less at a time`];
  return { bytes, refusal: `${what} is over the ${limit}.` };
}

/** Lands each response as a file. `name` stands for the address in receipts, dead letters and messages. */
export const httpReader = (settings: HttpSettings, source: HttpSource, address: URL, name: string): SourceReader => ({
  async land(_day, { folder, session: { signal } }) {
    const client = new HttpClient(settings, signal);
    client.secrets.addNamed(address.searchParams);
    const pager = source.next || source.total ? new Pager(source, name, address) : undefined;
    const files: LandedFile[] = [];
    let hasMasked = false;
    for (let url: URL | undefined = pager?.first ?? address; url; ) {
      const what = source.next ? `${name} (page ${files.length + 1})` : name;
      const path = join(folder, String(files.length));
      const answer = await client.download(url, what, path, sizeLimitOf(what, !!pager));
      if (!answer.isSaved) {
        const answered = `${what} answered ${statusOf(answer.response)}`;
        if (files.length === 0) return { files, missing: answered };
        if (answer.response.statusCode === 204) break;
        throw new JobError(
          `${answered}, so records may be missing. If that is how the API ends, set next.more, or page it in another way.`,
        );
      }
      url = pager?.turn(what, await readFile(path), answer);
      if (await client.secrets.maskFile(path, signal)) hasMasked = true;
      files.push({ name: what, path });
    }
    pager?.checkTotal();
    const masked = hasMasked ? [`${name} repeats a credential in its response, where it landed as stars.`] : [];
    return { files, warnings: [...(pager?.warnings ?? []), ...masked] };
  },
});
