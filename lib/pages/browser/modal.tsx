import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

interface Props {
  title: string;
  /** Called once it has closed, with the `value` of the button that closed it, or nothing for Escape. */
  onClose(answer: string): void;
  children: ComponentChildren;
}

/** The browser's own dialog, which holds the keyboard's focus and gives it back. */
export function Modal({ title, onClose, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="card" aria-label={title} onClose={(event) => onClose(event.currentTarget.returnValue)}>
      <h3>{title}</h3>
      {children}
    </dialog>
  );
}

/** Asks before an action that is hard to undo. The focus starts on the answer that changes nothing. */
export function Question({ title, text, onClose }: { title: string; text: string; onClose(isSure: boolean): void }) {
  return (
    <Modal title={title} onClose={(answer) => onClose(answer === 'yes')}>
      <p>{text}</p>
      <form method="dialog" class="buttons">
        <button type="submit">Go back</button>
        <button type="submit" value="yes" class="danger">
          {title}
        </button>
      </form>
    </Modal>
  );
}
