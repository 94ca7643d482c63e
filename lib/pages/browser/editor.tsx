import { useEffect, useRef, useState } from 'preact/hooks';
import type { Cell, Edit, LetterDraft, Trial } from '../console/protocol';
import { Modal } from './modal';
import { call, reasonOf } from './server';

const TYPING_PAUSE_MS = 200;

/** Edits that were sent, by the letter as it then stood. One that could not be stored is there when it is opened again. */
const sent = new Map<string, Edit>();

interface Props {
  id: string;
  act(request: object): void;
  onClose(): void;
}

/** The server's word on an edit, which it is asked for whenever the typing pauses. */
function useTrial(edit: Edit) {
  const [answer, setAnswer] = useState<{ edit: Edit; trial?: Trial; problem?: string }>();
  useEffect(() => {
    let isCurrent = true;
    const ask = () =>
      call<Trial>('try', edit).then(
        (trial) => isCurrent && setAnswer({ edit, trial }),
        (error) => isCurrent && setAnswer((last) => ({ ...last, edit, problem: reasonOf(error) })),
      );
    const timer = setTimeout(ask, answer ? TYPING_PAUSE_MS : 0);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [edit]);
  return { ...answer, isCurrent: answer?.edit === edit };
}

function Verdict({ isCurrent, trial, problem }: ReturnType<typeof useTrial>) {
  const tone = problem || trial?.passes === false ? 'failed' : trial?.passes ? 'succeeded' : '';
  return (
    <p class={`verdict ${isCurrent ? tone : ''}`} aria-live="polite">
      {isCurrent ? (problem ?? trial?.verdict) : 'Trying it…'}
    </p>
  );
}

function CellField({ name, value, isAtFault, onEdit }: Cell & { onEdit(value: string): void }) {
  const input = useRef<HTMLTextAreaElement>(null);
  // The cells arrive after the dialog has opened, when `autofocus` has no effect.
  useEffect(() => {
    if (isAtFault && !document.activeElement?.matches('textarea')) input.current?.focus();
  }, []);
  return (
    <label class={isAtFault ? 'field at-fault' : 'field'}>
      <span>{name}</span>
      <textarea
        ref={input}
        rows={1}
        aria-label={name}
        spellcheck={false}
        value={value}
        onInput={({ currentTarget }) => onEdit(currentTarget.value)}
        onKeyDown={submitOnEnter}
      />
    </label>
  );
}

/** Shift and Enter still make a line break. */
function submitOnEnter(event: KeyboardEvent): void {
  if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  (event.target as HTMLElement).closest('form')?.querySelector<HTMLElement>('.primary')?.click();
}

function Record({ letter, act }: { letter: LetterDraft; act: Props['act'] }) {
  const version = `${letter.id} ${letter.text}`;
  const [edit, setEdit] = useState<Edit>(sent.get(version) ?? { id: letter.id, text: letter.text });
  const answer = useTrial(edit);
  const { trial, isCurrent } = answer;
  // One side is made from the other by the server, and must not be edited while it lags behind.
  const areCellsBehind = !isCurrent && !edit.cells;
  const isTextBehind = !isCurrent && Boolean(edit.cells);
  function save(): void {
    sent.set(version, edit);
    act({ action: 'fix', job: letter.job, edit });
  }
  return (
    <form method="dialog">
      <p>
        {letter.error} <code class="quiet">{letter.place}</code>
      </p>
      <fieldset class="cells" aria-label="Cells" disabled={areCellsBehind}>
        {trial?.cells?.map(({ name, value, isAtFault }) => (
          <CellField
            key={name}
            name={name}
            value={edit.cells && Object.hasOwn(edit.cells, name) ? (edit.cells[name] as string) : value}
            isAtFault={isAtFault}
            onEdit={(value) => setEdit({ ...edit, cells: { ...edit.cells, [name]: value } })}
          />
        ))}
      </fieldset>
      <label class="field">
        <span>As text</span>
        <textarea
          rows={3}
          aria-label="As text"
          spellcheck={false}
          readOnly={isTextBehind}
          value={edit.cells ? trial?.text : edit.text}
          onInput={({ currentTarget }) => setEdit({ id: letter.id, text: currentTarget.value })}
        />
      </label>
      <Verdict {...answer} />
      <div class="buttons">
        <button type="submit">Close</button>
        <button type="submit" class="primary" onClick={save}>
          Save and replay
        </button>
      </div>
    </form>
  );
}

/** Edits one dead letter. It stands outside the live part of the page, so no refresh can disturb it. */
export function Editor({ id, act, onClose }: Props) {
  const [letter, setLetter] = useState<LetterDraft | string>('Loading…');
  useEffect(() => void call<LetterDraft>('letter', { id }).catch(reasonOf).then(setLetter), [id]);
  return (
    <Modal title={`Dead letter ${id}`} onClose={onClose}>
      {typeof letter === 'string' ? (
        <form method="dialog">
          <p>{letter}</p>
          <button type="submit">Close</button>
        </form>
      ) : (
        <Record letter={letter} act={act} />
      )}
    </Modal>
  );
}
