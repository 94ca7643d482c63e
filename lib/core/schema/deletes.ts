import { z } from 'zod';
import { countOrShare } from './alerts';
import { listOf, name, text } from './values';

/** The keys that say which rows leave a `merge` or `history` target, and which changes make a version. */
export const changeOutputKeys = {
  delete: z
    .strictObject({
      when: text.optional().describe('A SQL condition. The key of each row of the result that meets it is removed.'),
      missing: z
        .union([z.literal(true), name], "expected true, or a source's name")
        .optional()
        .describe("`true` removes the keys that the result lacks, and a source's name those that this source lacks."),
      max: countOrShare(0)
        .optional()
        .describe('A date that would remove more rows fails. By default: over 10 rows and over 20%.'),
    })
    .optional()
    .describe('Which keys a date removes, for `merge` and `history`.'),
  track: listOf(text)
    .optional()
    .describe('The columns whose changes make a version, for `history`. By default, all of them.'),
};
