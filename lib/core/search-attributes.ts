/** The search attributes by which Temporal's Web UI filters workflows. */
export const JOB_ATTRIBUTE = { name: 'DaybookJob', type: 'KEYWORD' } as const;
export const DATE_ATTRIBUTE = { name: 'DaybookDate', type: 'KEYWORD' } as const;

/** What a workflow is about. */
export interface Topic {
  job?: string | undefined;
  date?: string | undefined;
}

export const attributesOf = ({ job, date }: Topic) => [
  ...(job ? [{ key: JOB_ATTRIBUTE, value: job }] : []),
  ...(date ? [{ key: DATE_ATTRIBUTE, value: date }] : []),
];
