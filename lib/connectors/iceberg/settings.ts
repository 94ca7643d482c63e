import { z } from 'zod';
import { text } from '../../core/schema/values';

// A bad address or header makes `fetch` throw an error that quotes it, secrets and all, so both are checked here.
const address = text.refine(
  (value) => /^https?:\/\/[^@/]+(\/|$)/.test(value) && URL.canParse(value),
  'write an http:// or https:// address with no user or password in it',
);

export const catalogSettings = z
  .strictObject({
    type: z.literal('iceberg').describe('An Iceberg REST catalog.'),
    uri: address.describe("The catalog's address, without `/v1`."),
    warehouse: text.optional().describe('Which warehouse, when the catalog serves several.'),
    token: text
      .refine((value) => /^[!-~]+$/.test(value), 'a token holds no spaces or line ends')
      .optional()
      .describe('A bearer token.'),
    credential: text.optional().describe('`CLIENT_ID:CLIENT_SECRET`, exchanged for a token by OAuth 2.'),
    oauth_uri: address.optional().describe("Where `credential` is exchanged; by default the catalog's own endpoint."),
    scope: text.default('catalog').describe('The OAuth scope to ask for.'),
    vended_credentials: z
      .boolean()
      .optional()
      .describe("`false` does not ask the catalog for the keys to a table's bucket."),
  })
  .refine(({ token, credential }) => !(token && credential), 'give either token or credential, not both');

export type CatalogSettings = z.output<typeof catalogSettings>;
