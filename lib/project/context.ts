import type { Ledger } from '../ledger/ledger';
import type { Staging } from '../storage/staging';
import type { Project } from './project';

/** A project and its ledger. */
export interface ProjectContext {
  project: Project;
  ledger: Ledger;
}

/** What a step of a run works with. */
export interface StepContext extends ProjectContext {
  staging: Staging;
  /** Aborts when the step should stop. */
  signal: AbortSignal;
  /** Called between waiting for input and computing on it, since a step that waits long gives up its worker slot. */
  regainSlot?: (() => Promise<void>) | undefined;
  /** The id of the workflow that it works for. */
  owner: string;
}
