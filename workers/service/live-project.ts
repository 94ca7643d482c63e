import type { Runtime } from '../../activities/runtime';
import { digest } from '../../lib/core/digest';
import { messageOf, UsageError } from '../../lib/core/errors';
import { Edits, JOB_PLACES, SETTINGS_PLACES } from '../../lib/project/edits';
import type { JobOutline } from '../../lib/project/job-file';
import { Project } from '../../lib/project/project';
import { clusterOptions } from '../cluster-options';

/** Jobs also depend on files that are not watched, such as SQL in other folders. */
const REREAD_MS = 60_000;

/** What the open connections to Temporal, the ledger and staging were made from. */
const foundationOf = (project: Project) =>
  digest([clusterOptions(project), project.settings.state, project.settings.staging, project.root, project.env?.name]);

/** Keeps a long-running worker's project and jobs as they are on disk. */
export class LiveProject {
  /** Those that can be read. */
  jobs = new Map<string, JobOutline>();
  private problems = new Set<string>();
  private readAt = 0;
  private readonly settingsEdits: Edits;
  private readonly jobEdits: Edits;

  constructor(
    private readonly runtime: Runtime,
    /** The process's variables, before those of `.env` were added. */
    private readonly inherited: NodeJS.ProcessEnv,
  ) {
    const { env } = runtime.project;
    this.settingsEdits = new Edits(runtime.project.dir, [...SETTINGS_PLACES, ...(env ? [`.env.${env.name}`] : [])]);
    this.jobEdits = new Edits(runtime.project.dir, JOB_PLACES);
  }

  /** Whether it read the jobs again. */
  refresh(): boolean {
    if (this.settingsEdits.look() === 'edited') this.readSettings();
    const look = this.jobEdits.look();
    const isDue = look === 'edited' || (look === 'same' && Date.now() > this.readAt + REREAD_MS) || this.readAt === 0;
    if (isDue) this.readJobs();
    return isDue;
  }

  private readSettings(): void {
    const { project: old, log } = this.runtime;
    try {
      const project = new Project(old.dir, this.inherited, undefined, old.env?.name);
      if (foundationOf(project) !== foundationOf(old))
        throw new UsageError('a change of temporal, state or staging needs a restart.');
      for (const name of Object.keys(old.environment.values))
        if (!(name in project.environment.values)) delete process.env[name];
      Object.assign(process.env, project.environment.values);
      this.runtime.project = project;
      this.readAt = 0;
      log('info', 'The settings have changed, and new work uses them.');
    } catch (error) {
      log('warn', old.environment.redact(`Going on with the old settings: ${messageOf(error)}`));
    }
  }

  private readJobs(): void {
    const { project, log } = this.runtime;
    const [jobs, problems] = [new Map<string, JobOutline>(), new Set<string>()];
    for (const job of project.jobNames()) {
      try {
        jobs.set(job, project.outline(job));
      } catch (error) {
        const problem = project.environment.redact(messageOf(error));
        if (!this.problems.has(problem)) log('warn', problem, { job });
        problems.add(problem);
      }
    }
    [this.jobs, this.problems, this.readAt] = [jobs, problems, Date.now()];
  }
}
