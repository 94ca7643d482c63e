import type { WebUi } from './inline';

/** What differs between the report file and the pages of the console. */
export interface View extends WebUi {
  /** The page is the console's: it stays live, has controls, and links to the console's other pages. */
  live?: boolean | undefined;
  /** Each job's history is on a page of its own, and not on this one. */
  hasJobPages?: boolean;
}

export const jobPage = (job: string): string => `./?${new URLSearchParams({ job })}`;

/** The address of an element, which is in the history of `job` if one is given. */
export const linkTo = ({ hasJobPages }: View, id: string, job?: string): string =>
  `${hasJobPages && job ? jobPage(job) : ''}#${id}`;
