import LinkHeader from 'http-link-header';
import { JobError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { counted, figure } from '../../core/words';
import { withParam } from './address';
import { type Answer, addressFrom } from './client';
import { Page } from './page';
import type { HttpSource, Paging } from './source-keys';

const SAYS_NO = /^(|false|no|0)$/i;
const HOW_TO_END = 'If the API marks its last page in another way, name that in next.more.';

/** The `next` of a response's `Link` header. */
function nextLinkOf({ response }: Answer, what: string): string | undefined {
  try {
    return LinkHeader.parse(String(response.headers.link ?? '')).rel('next')[0]?.uri;
  } catch {
    throw new JobError(`${what} has a Link header that cannot be read. Page it in another way.`);
  }
}

/** Goes through a source's pages, and fails the date on any sign that records were missed or came twice. */
export class Pager {
  readonly first: URL;
  readonly warnings: string[] = [];
  private readonly next: Paging;
  /** The page number or offset of the first page. */
  private readonly start: number;
  private readonly addresses = new Set<string>();
  private readonly contents = new Map<string, number>();
  private pages = 0;
  private records = 0;
  private total: number | undefined;

  constructor(
    private readonly source: HttpSource,
    private readonly name: string,
    address: URL,
  ) {
    this.next = source.next ?? {};
    const counter = this.next.page ?? this.next.offset;
    const start = (counter && address.searchParams.get(counter)) || (this.next.page ? '1' : '0');
    if (!/^\d{1,15}$/.test(start))
      throw new JobError(`${name}: the parameter ${counter} counts pages or records. Give it a whole number, or none.`);
    this.start = Number(start);
    this.first = counter ? withParam(address, counter, start) : address;
    this.addresses.add(this.first.href);
  }

  /** Takes in a page, and gives the address of the next one if there is any. */
  turn(name: string, body: Buffer, answer: Answer): URL | undefined {
    const { next, source } = this;
    const mustBeJson = !!(source.total || next.more || !next.link);
    const page = new Page(name, body, { records: source.records, mustBeJson });
    this.count(page);
    const said = next.more && page.textAt(next.more, 'next.more');
    const hasMore = said === undefined ? undefined : !SAYS_NO.test(said);
    if (!source.next || hasMore === false) return undefined;
    const url = this.addressAfter(page, answer);
    if (page.count === 0 && !hasMore) {
      const isNamed = url && !next.page && !next.offset && !this.addresses.has(url.href);
      if (isNamed && !source.total)
        this.warnings.push(
          `${name} is empty and ended the paging, though it names another page. To go on, set next.more.`,
        );
      return undefined;
    }
    if (!url && hasMore)
      throw new JobError(`${name} says at "${next.more}" that more follows, but not where. Correct next.`);
    if (url) this.admit(url, name);
    return url;
  }

  checkTotal(): void {
    const { name, source, total, records } = this;
    if (!source.total || total === records) return;
    if (total === undefined)
      throw new JobError(`${name} gives no total at "${source.total}". Correct total, or remove it.`);
    throw new JobError(
      `${name} gave ${counted(records, 'record')} in ${counted(this.pages, 'page')}, but its total is ${figure(total)}. ` +
        'Check next and records. If the data changed while it was read, run the date again.',
    );
  }

  private count(page: Page): void {
    const { next, source } = this;
    if (page.isBareObject && (next.page || next.offset || source.total))
      throw new JobError(`${page.name} is one JSON object. Say where it keeps its records, as in "records: data".`);
    const earlier = this.contents.get(page.digest);
    if (earlier && page.count !== 0) {
      throw new JobError(
        `${page.name} repeats the records of page ${earlier}. Check the parameter's name in next. ${HOW_TO_END}`,
      );
    }
    this.contents.set(page.digest, ++this.pages);
    this.records += page.count ?? 0;
    // The first total counts: if a record is deleted meanwhile, a later total would hide the one that it shifted past.
    const total = this.total === undefined && source.total && page.textAt(source.total, 'total');
    if (!total) return;
    if (!/^\d+(\.0+)?$/.test(total))
      throw new JobError(`${page.name} has no whole number at "${source.total}". Correct total.`);
    this.total = Number(total);
  }

  private addressAfter(page: Page, answer: Answer): URL | undefined {
    const { next, first, start } = this;
    if (next.page) return withParam(first, next.page, String(start + this.pages));
    if (next.offset) return withParam(first, next.offset, String(start + this.records));
    const path = next.cursor ?? next.url;
    const given = path ? page.textAt(path, 'next') : nextLinkOf(answer, page.name);
    if (path && given === undefined && this.pages === 1 && page.count !== 0 && !this.source.total)
      this.warnings.push(
        `${page.name} has no "${path}", so it was taken for the only page. If it is not, correct next.`,
      );
    if (!given) return undefined;
    return next.param ? withParam(first, next.param, given) : addressFrom(given, answer.url, page.name);
  }

  private admit(url: URL, from: string): void {
    if (this.addresses.has(url.href)) {
      const what = this.next.cursor ? 'a cursor' : 'an address';
      throw new JobError(`${from} repeats ${what} that was already read, so paging would never end. ${HOW_TO_END}`);
    }
    if (this.pages >= LIMITS.pages) {
      throw new JobError(
        `${this.name} goes on past the limit of ${figure(LIMITS.pages)} pages for one date. Ask for larger pages, or use a shorter period.`,
      );
    }
    this.addresses.add(url.href);
  }
}
