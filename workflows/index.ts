// Every export is a workflow type. Their names, and those of their signals, are part of Daybook's interface.
export { backfill } from './backfill';
export { catchup } from './catchup';
export { daily } from './daily';
export { date } from './date';
export * from './models';
export { rebuild } from './rebuild';
export { replay } from './replay';
export * from './stream';
export * from './tick';
