import { defineQuery, defineSignal, defineUpdate } from '@temporalio/workflow';
import type { LetterListing } from '../lib/core/repair';
import type { Progress, ReplayRequest, ReplayResult, RetryRequest } from '../lib/core/run';

export const pauseSignal = defineSignal('pause');
export const resumeSignal = defineSignal('resume');
export const progressQuery = defineQuery<Progress>('progress');

export const replaySignal = defineSignal<[ReplayRequest | undefined]>('replay');
export const retrySignal = defineSignal<[RetryRequest | undefined]>('retry');
export const replayUpdate = defineUpdate<ReplayResult, [ReplayRequest | undefined]>('replay');
export const retryUpdate = defineUpdate<ReplayResult, [RetryRequest | undefined]>('retry');
export const resultQuery = defineQuery<ReplayResult>('result');
export const lettersQuery = defineQuery<LetterListing>('letters');
/** Sent by `up` and `worker`, which can read the ledger. */
export const lettersChangedSignal = defineSignal<[LetterListing | undefined]>('letters_changed');
