import type { DbtLayout } from '../graph/layout';
import type { PublishedModel, StepResult } from '../graph/results';
import type { Step } from '../graph/steps';
import type { RenderOptions } from '../project/manifest';
import type { SeedChecksums } from './seed-files';

// The ledger may not import the types of models, so their kinds of document are added to its list here.
declare module '../../ledger/document-kinds' {
  interface DocumentKinds {
    /** By model: where it is published. */
    model: PublishedModel;
    /** By node id. `builds` is false if only its tests ran. */
    'model-failing': { failure: FailingModel; builds: boolean };
    /** By its digest: all that a run works from, whatever is edited meanwhile. Of a seed, only the checksum is kept. */
    'models-snapshot': RenderOptions & { layout: DbtLayout; steps: Step[]; seeds?: SeedChecksums | undefined };
    /** By run number: the runs whose steps are still kept. */
    'models-run': Record<string, never>;
    /** By `RUN/NODE`. */
    'models-step': StepNote;
    /** By job: a digest of what it had published when its models were last built. */
    'models-built-after': string;
  }
}

export interface FailingModel {
  name: string;
  error: string;
}

/** What a step's attempts leave for the next one, and for the command that reports the run. */
export interface StepNote {
  token?: number;
  result?: StepResult;
}
