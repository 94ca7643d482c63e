import { UsageError } from '../core/errors';
import { isStream, upstreamOf } from '../core/job';
import { readableJobs } from './job-links';
import type { Project } from './project';

const isGlob = (word: string): boolean => /[*?[{]/.test(word);

/** The job's name, if the words name one job and no group or glob. Such a command answers for that job alone. */
export function onlyJobIn(project: Project, [word, ...others]: string[]): string | undefined {
  return word === undefined || others.length > 0 || isGlob(word) || project.group(word).length > 0 ? undefined : word;
}

async function jobsNamedBy(project: Project, word: string): Promise<string[]> {
  if (!isGlob(word)) {
    const members = project.group(word);
    if (members.length === 0) project.checkHasJob(word);
    return members.length > 0 ? members : [word];
  }
  const isMatch = (await import('picomatch')).default(word);
  const matches = project.jobNames().filter((name) => isMatch(name));
  if (matches.length === 0) throw new UsageError(`no job matches "${word}". "daybook status" lists the jobs.`);
  return matches;
}

export interface ChosenJob {
  name: string;
  /** The chosen jobs that it depends on, even through others. */
  after: string[];
}

/**
 * The jobs that names, groups and globs stand for, each after those that it depends on. No words mean all.
 * A stream has no dates to run, so `toRun` leaves it out unless it is named.
 */
export async function chooseJobs(project: Project, words: string[], { toRun = false } = {}): Promise<ChosenJob[]> {
  const named = new Set(words.length === 0 ? project.jobNames() : []);
  if (words.length === 0 && named.size === 0)
    throw new UsageError(`there is no jobs/*.yaml in ${project.dir}. Give --project DIR, or run "daybook init".`);
  for (const word of words) for (const name of await jobsNamedBy(project, word)) named.add(name);

  const outlines = readableJobs(project);
  const chosen: ChosenJob[] = [];
  const nearestChosen = new Map<string, string[]>();
  function visit(name: string): string[] {
    const known = nearestChosen.get(name);
    if (known) return known;
    // Jobs that depend on each other are refused when they run. Here the circle only has to end.
    nearestChosen.set(name, []);
    const outline = outlines.get(name);
    const after = [...new Set((outline ? upstreamOf(outline) : []).flatMap(visit))];
    const isChosen = named.has(name) && !(toRun && outline && isStream(outline) && !words.includes(name));
    if (isChosen) chosen.push({ name, after });
    nearestChosen.set(name, isChosen ? [name] : after);
    return isChosen ? [name] : after;
  }
  for (const name of named) visit(name);
  return chosen;
}
