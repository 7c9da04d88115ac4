import MailComposer from 'nodemailer/lib/mail-composer';
import type { Settings } from '../../config/deployment.ts';
import { asHtml, asText, type Letter } from './markup.ts';

export function composeMime({ from, to }: Settings['alerts'], letter: Letter): Promise<Buffer> {
  const { subject, attachment } = letter;
  const composer = new MailComposer({
    from,
    to,
    subject,
    text: asText(letter),
    html: asHtml(letter),
    // Base64 grows by a known third; quoted-printable can triple a log.
    attachments: attachment && [{ ...attachment, contentDisposition: 'attachment', contentTransferEncoding: 'base64' }],
    // Keeps out-of-office replies away.
    headers: { 'Auto-Submitted': 'auto-generated' },
  });
  return composer.compile().build();
}
