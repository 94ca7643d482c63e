import { Attempt } from './attempt';

/** An attempt that holds no claim, and leaves nothing in the ledger. */
export class DryRun extends Attempt {
  override readonly isDryRun = true;
  override keepDraft = async () => {};
  override pin = async () => true;
}
