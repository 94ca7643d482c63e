import { workflowInfo } from '@temporalio/workflow';

/** In events. A worker that takes a workflow over replays its whole history, so that is kept short. */
export const LONGEST_HISTORY = 2000;

/** Whether the workflow should continue as new. */
export const isHistoryLong = (): boolean =>
  workflowInfo().historyLength > LONGEST_HISTORY || workflowInfo().continueAsNewSuggested;
