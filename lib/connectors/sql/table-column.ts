import type { Column } from '../../core/columns';
import type { Kind } from '../databases/columns';

/** Daybook starts the comment of each column that it creates with this, to tell them from the user's. */
export const OWN_COMMENT = 'daybook';

/** A way for a server to change a value without an error. `when` is DuckDB SQL over the value's text. */
export interface Loss {
  when(text: string): string;
  message: string;
}

/** A column on the server. Its `type` is in the server's own words. */
export interface TableColumn extends Column {
  kind: Kind;
  /** The digits kept after the point of a number or of the seconds, when they are limited. */
  scale?: number | undefined;
  /** The most characters, when they are limited. */
  length?: number | undefined;
  comment: string;
  /** The type, with its collation, that the column has in the staging table. */
  stagedType: string;
  losses: Loss[];
}

export const isOwn = (column: TableColumn): boolean => column.comment.startsWith(OWN_COMMENT);
