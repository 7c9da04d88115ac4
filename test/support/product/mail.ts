import type { Email } from 'postal-mime';

/** The text of a mail up to its details. */
export const openingOf = ({ text = '' }: Email): string => text.split(/^-{40}$/m)[0] ?? '';

/** The commands that its opening gives to paste. */
export const commandsIn = (mail: Email): string[] => openingOf(mail).match(/(?<=^ {6})\S.*/gm) ?? [];

export const attachedIn = ({ attachments: [first] }: Email): string =>
  Buffer.from(first?.content as ArrayBuffer).toString();
