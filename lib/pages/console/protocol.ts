// What the console's script and its server say to each other. Both import this file, so it imports nothing.

/** What the console tells of an action. The script asks again by `id` for as long as it is `working`. */
export interface Outcome {
  id: string;
  state: 'working' | 'done' | 'partly' | 'failed';
  title: string;
  /** Sentences, each shown on a line of its own. */
  lines: string[];
}

/** A dead letter as the editor opens it. */
export interface LetterDraft {
  id: string;
  job: string;
  place: string;
  error: string;
  /** The record as it stands: its fix, if it has one. */
  text: string;
}

export interface Cell {
  name: string;
  value: string;
  isAtFault: boolean;
}

/** A record's text, and changes to its cells by name. */
export interface Edit {
  id: string;
  text: string;
  cells?: Record<string, string>;
}

/** What an edit comes to. */
export interface Trial {
  text: string;
  /** Null if the text cannot be split into cells. */
  cells: Cell[] | null;
  /** Null if only a replay can tell. */
  passes: boolean | null;
  verdict: string;
}
