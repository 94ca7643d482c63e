import { type ChildWorkflowOptions, executeChild, sleep, type Workflow, workflowInfo } from '@temporalio/workflow';
import { attributesOf, JOB_ATTRIBUTE, type Topic } from '../lib/core/search-attributes';

/** A child's search attributes. It gets none unless this workflow has them, which proves that the server knows them. */
export const searchableAs = (topic: Topic) => ({
  typedSearchAttributes: workflowInfo().typedSearchAttributes.get(JOB_ATTRIBUTE) ? attributesOf(topic) : [],
});

/** Runs a child workflow. If a replaced or reset run has left one with the same id open, waits until that ends. */
export async function runChild<Child extends Workflow>(
  type: string,
  options: ChildWorkflowOptions & { workflowId: string; args: Parameters<Child> },
): Promise<Awaited<ReturnType<Child>>> {
  for (let seconds = 1; ; seconds = Math.min(seconds * 2, 300)) {
    try {
      return await executeChild<Workflow>(type, options);
    } catch (error) {
      if ((error as Error).name !== 'WorkflowExecutionAlreadyStartedError') throw error;
      await sleep(seconds * 1000);
    }
  }
}
