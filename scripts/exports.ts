export { DaybookError, JobError, UsageError } from '../lib/core/errors';
export type { Letter } from '../lib/core/letters';
export type { Row, Transform, TransformContext } from '../lib/engine/read/transform-types';
export type { DateReceipt } from '../lib/pipeline/receipts';
export type { Fix } from '../lib/project/fixes-file';
export { Daybook, type RunReport } from '../workers/client/daybook';
export type { RunOptions } from '../workers/client/runs';
