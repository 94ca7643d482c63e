/** A file of a source. */
export interface SourceFile {
  path: string;
  /** Differs whenever the content does. */
  version: string;
  /** When its content was last written, in milliseconds since 1970, if the store says. */
  modifiedAt?: number | undefined;
  /** Set by `download` in a store that has `checksum`, so that the file is not read again for it. */
  checksum?: string;
}

/** All that a file source needs. Its files belong to others, and may change at any time. */
export interface ObjectReader {
  /** What goes before a path in messages and receipts, such as `gs://bucket/`. */
  readonly prefix: string;
  /** The file at a path, or else those that match it as a glob, in name order. A folder is refused. */
  find(pattern: string): Promise<SourceFile[]>;
  /** Copies a file, and says what was copied. Throws a `TransientError` if the file changes meanwhile. */
  download(file: SourceFile, localPath: string, signal?: AbortSignal): Promise<SourceFile>;
  /** Several files may be downloaded at once. An SFTP server may remove what it has sent, so there a failure stops the rest. */
  readonly allowsParallelDownloads?: boolean;
  /** Where reading is cheap: tells a file that was only touched from one that was changed. */
  checksum?(path: string): Promise<string>;
}

/** The files below a folder or a bucket's URL. Names are relative and `/`-separated. Writes are durable on return. */
export interface ObjectStore extends ObjectReader {
  /** The names directly in a folder; none when it does not exist. */
  list(folder: string): Promise<string[]>;
  read(name: string): Promise<Buffer | undefined>;
  /** Identifies the present file to `move` and `retire`: a file that replaces it has another, even if it is equal. */
  version(name: string): Promise<string | undefined>;
  /** A local file to read, preferably at `localPath`, that keeps the present content. Undefined when there is none. */
  fetch(name: string, localPath: string, signal?: AbortSignal): Promise<string | undefined>;
  /** Only in a store on this machine, whose files can be used where they are. */
  localPath?(name: string): string;
  /** For `doctor`: throws if the bucket cannot hold commits, and says what about it may surprise. */
  inspect?(): Promise<string>;

  /** Neither this nor `put` is atomic, so they are for names that nobody reads until a commit refers to them. */
  write(name: string, content: Buffer | string): Promise<void>;
  /** Stores a local file, which must not be changed afterwards: the two may share their bytes. */
  put(localPath: string, name: string): Promise<void>;
  remove(name: string): Promise<void>;
  removeFolder(folder: string): Promise<void>;

  // Commits are built from these four, which are atomic.

  /** Creates a file unless the name is taken. Of racing callers exactly one gets true. */
  create(name: string, text: string): Promise<boolean>;
  /** Like `create`, from a `draft` made by `write`. Once the draft is removed, a late caller never gets true. */
  createFrom(draft: string, name: string): Promise<boolean>;
  /**
   * Puts a staged file in place, over the file of version `replaces` if there was one. The staged file may remain.
   * A late repeat, after the staged file has been removed, does nothing.
   */
  move(staged: string, name: string, replaces: string | undefined): Promise<void>;
  /** Deletes the file of that version. A late repeat, after `stagingFolder` has been removed, does nothing. */
  retire(name: string, version: string, stagingFolder: string): Promise<void>;
  /** A `retire` that is held up on its way may delete a newer file of that name, so such a name must not be used again. */
  readonly mayDeleteLate?: boolean;
}
