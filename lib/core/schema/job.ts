import { z } from 'zod';
import { WEEKDAYS } from '../calendar';
import { cronProblem } from '../cron';
import { PERIODS } from '../period';
import { alertFaults, alertJobKeys, countOrShare } from './alerts';
import { copyJobKeys } from './copy';
import { afterJobKeys } from './delivery';
import { modelJobKeys } from './models';
import { outputSchemaWith } from './output';
import { sourceSchemaWith } from './source';
import { streamJobKeys } from './stream';
import { trackerJobKeys } from './tracker';
import { duration, flag, listOf, millisecondsOf, name, periodName, scalar, text, timezone, whole } from './values';

const cron = text.superRefine((line, context) => {
  const message = cronProblem(line);
  if (message) context.addIssue({ code: 'custom', message });
});

const jobKeys = (sourceKeys: object, outputKeys: object) =>
  z.strictObject({
    description: z.string().optional().describe('What the job is for.'),
    ...copyJobKeys,
    period: z.enum(PERIODS).optional().describe('How long each of its dates is. By default, a day.'),
    start_date: periodName.optional().describe('The first date owed. By default, the earliest ever run.'),
    end_date: periodName.optional().describe('The last date owed.'),
    days: listOf(z.enum(WEEKDAYS)).optional().describe('The weekdays that are owed. By default, all.'),
    timezone: timezone.optional().describe("The zone of the job's days. By default the project's, then UTC."),
    schedule: cron.optional().describe('A five-field cron line, in that zone.'),
    lookback: whole(0, 3660).default(0).describe('How many earlier dates a daily run redoes, for late rows.'),
    depends_on: listOf(name).default([]).describe('Jobs whose same date is run first, if it is owed.'),
    ...modelJobKeys,
    sequential: flag.default(false).describe('A date waits for the one before.'),
    concurrency: whole(1, 200).default(8).describe('How many dates run at once.'),
    retries: whole(0, 50)
      .optional()
      .describe(
        'How often a step is tried again after a transient error. By default 10, which takes five minutes; after a timeout, 5.',
      ),
    timeout: duration
      .refine(
        (text) => millisecondsOf(text) !== 0,
        'a timeout of zero would stop every step. Remove it for the default of 24h.',
      )
      .optional()
      .describe('How long one step of a date may run. By default, 24h.'),
    params: z.record(name, scalar).default({}).describe('Values for `$name` in SQL and `{name}` in paths and tables.'),
    max_dead: countOrShare(0)
      .optional()
      .describe(
        'The most dead rows of a source or output that a date may have. By default: not all, and at most 10 or 5%.',
      ),
    keep_input: duration.default('30d').describe('How long landed input stays, unless a dead letter or fix needs it.'),
    ...streamJobKeys(outputKeys),
    ...alertJobKeys,
    ...trackerJobKeys,
    sources: z
      .record(name, sourceSchemaWith(sourceKeys))
      .default({})
      .describe('The inputs, by the name that SQL knows them by.'),
    outputs: z.record(name, outputSchemaWith(outputKeys)).default({}).describe('What the job publishes.'),
    ...afterJobKeys,
  });

/** The schema of a job's file, given the keys that connectors add to a source and to an output. */
export const jobSchemaWith = (sourceKeys: object, outputKeys: object) =>
  jobKeys(sourceKeys, outputKeys).superRefine((job, context) => {
    for (const fault of alertFaults(job)) context.addIssue({ code: 'custom', ...fault });
    const isStream = Object.values(job.sources).some(({ subscription }) => subscription);
    for (const key of isStream ? (['schedule', 'deadline'] as const) : []) {
      const message = 'a stream runs all the time and owes no dates. Remove it.';
      if (job[key]) context.addIssue({ code: 'custom', path: [key], message });
    }
  });
export type JobFile = z.output<ReturnType<typeof jobKeys>>;
