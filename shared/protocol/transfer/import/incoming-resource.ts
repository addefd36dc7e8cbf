import { lookup } from 'mime-types';
import * as v from 'valibot';
import { tooLarge } from '../../../base/http/body.ts';
import { essenceOf } from '../../../base/http/media-type.ts';
import { Problem, unlessRefused } from '../../../base/http/problem.ts';
import { once } from '../../../base/once.ts';
import { isRdfFormat, TURTLE } from '../../../base/rdf/graph.ts';
import { Program } from '../../../base/work/program.ts';
import { contextsOf } from '../../../core/read/graphs.ts';
import { kindOf } from '../../../core/write/drafts.ts';
import type { Listed } from '../../../model/items/inventory.ts';
import { type Address, addressOfPath, isContainer, type Part } from '../../../model/names/address.ts';
import { type About, aboutSchema, filePathOf, parseJsonFile, unescapePath } from '../archive/layout.ts';
import type { Adaptation } from './adapt-documents.ts';
import { editsFor } from './adapt-documents.ts';
import { fileIn, type Group } from './inventory.ts';
import { hasLitterName } from './litter.ts';
import { isStill, type Move, type Text } from './rebase-iris.ts';
import * as tasks from './rebase-tasks.ts';
import type { RequestedBytes } from './requested-bytes.ts';
import { note, type Work } from './state.ts';

/** A document that is ready to be written. */
export type IncomingDocument = Text | { type: string; size: number; staged: string };

/** One resource on its way in: turns its files into the documents that it is to have. */
export class IncomingResource {
  readonly address: Address;
  readonly #work: Work;
  readonly #requested: RequestedBytes;
  readonly #group: Group;
  readonly #about: About | undefined;
  readonly #move: Move;
  /** What a foreign description says that the content's media type is. */
  #describedType: string | undefined;

  static async of(work: Work, requested: RequestedBytes, group: Group): Promise<IncomingResource> {
    return new IncomingResource(work, requested, group, await readAbout(requested, fileIn(group, 'about')));
  }

  private constructor(work: Work, requested: RequestedBytes, group: Group, about: About | undefined) {
    const { provider, pod, state } = work;
    this.#work = work;
    this.#requested = requested;
    this.#group = group;
    this.#about = about;
    const to = { url: provider.site.podUrl(pod.data.name), webId: pod.data.owner };
    this.#move = { from: state.origin ?? to, to, others: state.others };

    const listed = state.layout === 'ours' ? group.path : group.path.slice(state.root.length - 1);
    // The exact path only restores names that were shortened. It cannot move a resource out of its folder.
    const path = about && unescapePath(filePathOf(about.path)) === listed ? about.path : listed;
    this.address = addressOfPath(pod.data.name, path);
    if (this.address.part !== 'content')
      throw unusable('An ACL or a description cannot have one of its own.');
  }

  /** The name of its record, if that could not be read. */
  get brokenRecord(): string | undefined {
    return this.#about ? undefined : fileIn(this.#group, 'about')?.file;
  }

  /** Whether a desktop left it in an export that was unpacked. A resource of such a name would have a record. */
  get isLitter(): boolean {
    return !this.#about && hasLitterName(this.#group.path) && !fileIn(this.#group, 'content')?.isGenuine;
  }

  /** Whether it is meant to have an ACL, even if that is broken or missing. In doubt, it is. */
  get hasAcl(): boolean {
    return (fileIn(this.#group, 'acl') ?? this.#about?.acl ?? this.brokenRecord) !== undefined;
  }

  /** The name to report a document under. */
  fileOf(part: Part): string {
    return (fileIn(this.#group, part) ?? this.#group.files.at(-1))?.file ?? '';
  }

  /** Undefined if the archive has none. */
  async document(part: Part): Promise<IncomingDocument | undefined> {
    if (part === 'description') return this.#description();
    // A description that is refused is reported in its own turn.
    if (part === 'content') await this.#description().catch(unlessRefused);
    return this.#read(part);
  }

  readonly #description = once(() => this.#read('description'));

  async #read(part: Part): Promise<IncomingDocument | undefined> {
    const file = fileIn(this.#group, part);
    const isMeant = {
      content: !isContainer(this.address.path),
      acl: this.hasAcl,
      description: this.#about?.description,
    };
    if (!file && isMeant[part]) throw unusable(`The archive lacks its ${part === 'acl' ? 'ACL' : part}.`);
    if (!file) return undefined;
    if (file.fault) throw unusable(file.fault);
    const rival = this.#group.files.find((other) => other.role === part && other.file !== file.file);
    if (rival) throw unusable(`It and ${rival.file} have the same URL.`);

    const address = { ...this.address, part };
    const type = this.#typeOf(part, file);
    const adaptation = this.#adaptationOf(address);
    const mustParse =
      editsFor(adaptation).length > 0 || (isRdfFormat(essenceOf(type)) && !isStill(this.#move));
    const staged = this.#requested.staged(file);
    if (!mustParse)
      return staged ? { type, size: file.size, staged } : { type, bytes: await this.#requested.bytes(file) };

    const { what, limit } = kindOf(address);
    if (file.size > limit) throw tooLarge(what, limit);
    const text = { type, bytes: await this.#requested.bytes(file) };
    const { notes, isEmptied, describedType, ...rebased } = await rebaseWork.run(
      'rebase',
      { text, adaptation },
      contextsOf(this.#work.provider),
      { pod: address.pod },
    );
    this.#describedType = describedType ?? this.#describedType;
    for (const message of notes) this.#tell(file, message);
    if (part === 'description' && !isEmptied && fileIn(this.#group, 'descriptionAcl'))
      throw unusable('It has an ACL of its own, and here it would go by that of its resource.');
    return isEmptied ? undefined : rebased;
  }

  /** An ACL is read in two phases, and its notes are wanted once. */
  #tell({ file }: Listed, message: string): void {
    if (this.#work.state.phase === 'filling') note(this.#work, file, message);
  }

  #typeOf(part: Part, { file }: Listed): string {
    const declared = this.#about?.[part]?.type ?? (part === 'content' ? this.#describedType : undefined);
    const isRdf = part !== 'content' || isContainer(this.address.path);
    // A bare name such as "png" would be taken for an extension.
    const extension = /\.[^./]+$/.exec(file)?.[0] ?? '';
    return declared ?? (lookup(extension) || (isRdf ? TURTLE : 'application/octet-stream'));
  }

  #adaptationOf(address: Address): Adaptation {
    const { provider, state } = this.#work;
    const content = fileIn(this.#group, 'content');
    return {
      ...{ move: this.#move, address, settings: provider.settings },
      ...{ isForeign: state.layout === 'foreign', keepsWebId: state.keepsWebId },
      contentType: content && this.#typeOf('content', content),
    };
  }
}

const rebaseWork = new Program(() => import('./rebase-tasks.ts?worker'), tasks);

async function readAbout(requested: RequestedBytes, file: Listed | undefined): Promise<About | undefined> {
  if (!file || file.fault) return undefined;
  const about = parseJsonFile(await requested.bytes(file));
  return v.is(aboutSchema, about) ? about : undefined;
}

export function unusable(detail: string): Problem {
  return new Problem(422, 'invalid-archive', detail);
}
