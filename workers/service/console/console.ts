import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import type { Runtime } from '../../../activities/runtime';
import { fullMessageOf, UsageError } from '../../../lib/core/errors';
import { renderReport } from '../../../lib/pages/report';
import { watchActivity } from '../../client/activity';
import type { Temporal } from '../../temporal';
import type { Reply, Route } from '../http';
import { whyRefused } from './access';
import { jobAction, jobRequest } from './job-actions';
import { letterAction, letterRequest } from './letter-actions';
import { draftOf, editSchema, lettersQuery, lettersView, trialOf } from './letters';
import { type Action, Outcomes } from './outcomes';
import { catchUpAll, projectRequest } from './project-actions';

/** A page waits no longer than this for Temporal, or for a run that has no worker. */
const PATIENCE_MS = 300;

const byId = z.strictObject({ id: z.string() });
const actionRequest = z.discriminatedUnion('action', [jobRequest, letterRequest, projectRequest]);

const explainer = (runtime: Runtime) => (error: unknown) => runtime.project.environment.redact(fullMessageOf(error));

function actionOf(runtime: Runtime, request: z.output<typeof actionRequest>): Action {
  if (request.action === 'catchup-all') return catchUpAll(runtime, explainer(runtime));
  return 'letters' in request || 'edit' in request ? letterAction(runtime, request) : jobAction(runtime, request);
}

/** A form sends its empty fields too. */
const filledIn = (query: URLSearchParams) => Object.fromEntries([...query].filter(([, value]) => value !== ''));

function parse<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const { data, error } = schema.safeParse(value);
  if (error) throw new UsageError(`The request is not understood.\n${z.prettifyError(error)}`);
  return data;
}

const textRoute = (type: string, textOf: (query: URLSearchParams) => Promise<string>): Route => ({
  isPrivate: true,
  reply: async ({ query }) => ({ type: `${type}; charset=utf-8`, body: await textOf(query) }),
});

/** The routes of the report under `up`, and of the actions that its pages take. */
export function openConsole(runtime: Runtime, temporal: Temporal) {
  const given = runtime.project.environment.values.DAYBOOK_TOKEN;
  const token = given || randomBytes(24).toString('base64url');
  const view = { ui: temporal.ui, prefix: temporal.prefix, namespace: temporal.options.namespace, live: true };
  const outcomes = new Outcomes(explainer(runtime));
  const currentActivity = watchActivity(runtime, temporal, PATIENCE_MS);

  async function report(query: URLSearchParams): Promise<string> {
    const activity = await currentActivity();
    return renderReport(runtime, { ...view, activity, job: query.get('job') || undefined });
  }

  const api = <Schema extends z.ZodType>(schema: Schema, answer: (request: z.output<Schema>) => unknown): Route => ({
    isPrivate: true,
    guard: (headers) => whyRefused(headers, token),
    reply: async ({ body }): Promise<Reply> => ({
      type: 'application/json',
      body: JSON.stringify(await answer(parse(schema, body))),
    }),
  });

  const routes = {
    '/': textRoute('text/html', report),
    '/letters': textRoute('text/html', (query) => lettersView(runtime, view, parse(lettersQuery, filledIn(query)))),
    '/console.js': textRoute('text/javascript', () => readFile(join(__dirname, 'script.bundle.js'), 'utf8')),
    '/api/token': api(z.unknown(), () => true),
    '/api/act': api(actionRequest, (request) => outcomes.start(actionOf(runtime, request))),
    '/api/outcome': api(byId, ({ id }) => outcomes.get(id)),
    '/api/letter': api(byId, ({ id }) => draftOf(runtime, id)),
    '/api/try': api(editSchema, (edit) => trialOf(runtime, edit)),
  };
  return {
    routes: Object.entries(routes),
    /** The user's own token is a secret that outlives this process, so it is not printed. */
    addressAt: (url: string) => `${url}/?token=${given ? '$DAYBOOK_TOKEN' : token}`,
    close: () => outcomes.close(),
  };
}
