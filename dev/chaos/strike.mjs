// What happens around a fault: what a user would do next, and when the lane is looked at.

/**
 * A worker that was frozen in the middle of workflow code has passed the SDK's time limit for it, and Node then aborts
 * with these words. That is one more crash, so the lane must still be whole.
 */
const NODE_ABORT = 'async hook stack has become corrupted';

async function giveAgain(lane, struck) {
  await struck.ended;
  await lane.start(struck.args).finish();
}

/** What follows each action. One that is not here is left to the command itself. */
const SEQUELS = {
  'kill worker': giveAgain,
  'kill both': giveAgain,

  async 'second command'(lane, struck) {
    await lane.start(lane.rivalOf(struck.args)).finish();
    await struck.finish();
  },

  /** It wakes after the next step has published new rows. */
  async 'freeze worker'(lane, struck) {
    await lane.start(struck.args).finish();
    await lane.advance();
    struck.child.kill('SIGCONT');
    await struck.ended;
    if (!struck.text.includes(NODE_ABORT)) await struck.finish();
  },

  /**
   * The next step takes the date over, and then the old write goes on. The lane is looked at as soon as that write has
   * ended, because its workflow runs the date again next, which would hide what a reader could have seen.
   */
  async 'stall write'(lane, struck, look) {
    await lane.advance();
    struck.child.kill('SIGUSR2');
    await struck.struck();
    await look();
    struck.child.kill('SIGUSR2');
    await struck.finish();
  },
};

/** Takes a lane's next step with a fault. Gives the states that were seen, which must all be that of its last step. */
export async function strike(lane, fault) {
  if (fault.needs && fault.needs !== lane.nextStep) await lane.advance();
  const struck = lane.start(await lane.prepareNext(), fault);
  await struck.struck();
  const states = [];
  const look = async () => states.push(await lane.state());
  await (SEQUELS[fault.action]?.(lane, struck, look) ?? struck.finish());
  await look();
  return states;
}
