import { offerChoosing } from './choosing.ts';
import { assistEditor } from './editor.ts';
import { enhancePage } from './enhance.ts';
import { offerTransfers } from './export-import.ts';
import { offerPasskeys } from './passkeys.ts';
import { offerUploads } from './uploads.ts';
import { offerZip } from './zip.ts';

enhancePage();
offerUploads();
offerTransfers();
offerChoosing();
assistEditor();
offerPasskeys();
offerZip();
