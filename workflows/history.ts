import { workflowInfo } from '@temporalio/workflow';

/** A worker that takes over reads the whole history again, so it is kept short. */
export const LONGEST_HISTORY = 2000;

/** Whether the workflow should continue as new. */
export const isHistoryLong = (): boolean =>
  workflowInfo().historyLength > LONGEST_HISTORY || workflowInfo().continueAsNewSuggested;
