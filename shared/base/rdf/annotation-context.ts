import { terms } from './solid-contexts.ts';
import { dcterms, foaf, rdf, xsd } from './vocabulary.ts';

// The terms of Web Annotations, which every annotation names. https://www.w3.org/TR/annotation-vocab/#json-ld-context

export const ANNOTATION_CONTEXT = 'https://www.w3.org/ns/anno.jsonld';

/** For terms that are not spelled like what they stand for. */
function renamed(type: string | undefined, ids: Record<string, string>): Record<string, object> {
  return Object.fromEntries(
    Object.entries(ids).map(([name, id]) => [name, { '@id': id, ...(type && { '@type': type }) }]),
  );
}

const COUNT = `${xsd.iri}nonNegativeInteger`;

export const annotationContext = {
  '@context': {
    ...{ id: '@id', type: '@type' },
    ...{
      as: 'http://www.w3.org/ns/activitystreams#',
      dcterms: dcterms.iri,
      foaf: foaf.iri,
      rdf: rdf.iri,
      xsd: xsd.iri,
    },
    dc: 'http://purl.org/dc/elements/1.1/',
    dctypes: 'http://purl.org/dc/dcmitype/',
    iana: 'http://www.iana.org/assignments/relation/',
    oa: 'http://www.w3.org/ns/oa#',
    owl: 'http://www.w3.org/2002/07/owl#',
    rdfs: 'http://www.w3.org/2000/01/rdf-schema#',
    schema: 'http://schema.org/',
    skos: 'http://www.w3.org/2004/02/skos/core#',

    ...terms('oa:', undefined, 'Annotation Choice Motivation ResourceSelection SpecificResource TextualBody'),
    ...terms('oa:', undefined, 'CssSelector FragmentSelector RangeSelector SvgSelector XPathSelector'),
    ...terms(
      'oa:',
      undefined,
      'DataPositionSelector TextPositionSelector TextQuoteSelector HttpRequestState TimeState',
    ),
    ...terms(
      'oa:',
      undefined,
      'bookmarking classifying commenting describing editing highlighting identifying',
    ),
    ...terms('oa:', undefined, 'linking moderating questioning replying reviewing tagging'),
    ...terms('oa:', undefined, 'bodyValue exact prefix processingLanguage styleClass suffix'),
    ...terms('oa:', '@id', 'canonical refinedBy renderedVia via'),
    ...terms('oa:', '@vocab', 'textDirection'),
    ...terms('oa:', xsd.dateTime, 'sourceDate sourceDateEnd sourceDateStart'),
    ...terms('oa:', COUNT, 'end start'),
    ...terms('as:', '@id', 'first generator last next partOf prev'),
    ...terms('as:', COUNT, 'startIndex'),
    ...terms('dc:', undefined, 'format language'),
    ...terms('dcterms:', '@id', 'conformsTo creator rights'),
    ...terms('dcterms:', xsd.dateTime, 'created modified'),
    ...terms('dctypes:', undefined, 'Dataset Text'),
    ...terms('foaf:', undefined, 'Organization Person name'),
    ...terms('foaf:', '@id', 'homepage'),
    ...terms('rdf:', undefined, 'value'),
    ...terms('rdfs:', undefined, 'label'),
    ...terms('schema:', undefined, 'Audience'),
    ...terms('schema:', '@id', 'audience'),

    ...renamed(undefined, {
      ...{ Audio: 'dctypes:Sound', Image: 'dctypes:StillImage', Video: 'dctypes:MovingImage' },
      ...{ AnnotationCollection: 'as:OrderedCollection', AnnotationPage: 'as:OrderedCollectionPage' },
      ...{
        CssStylesheet: 'oa:CssStyle',
        Software: 'as:Application',
        accessibility: 'schema:accessibilityFeature',
      },
      ...{ auto: 'oa:autoDirection', ltr: 'oa:ltrDirection', rtl: 'oa:rtlDirection' },
      ...{ email: 'foaf:mbox', email_sha1: 'foaf:mbox_sha1sum', nickname: 'foaf:nick' },
    }),
    ...renamed('@id', {
      ...{
        body: 'oa:hasBody',
        scope: 'oa:hasScope',
        source: 'oa:hasSource',
        state: 'oa:hasState',
        target: 'oa:hasTarget',
      },
      ...{
        selector: 'oa:hasSelector',
        startSelector: 'oa:hasStartSelector',
        endSelector: 'oa:hasEndSelector',
      },
      ...{ cached: 'oa:cachedSource', stylesheet: 'oa:styledBy' },
    }),
    ...renamed('@vocab', { motivation: 'oa:motivatedBy', purpose: 'oa:hasPurpose' }),
    ...renamed(xsd.dateTime, { generated: 'dcterms:issued' }),
    ...renamed(COUNT, { total: 'as:totalItems' }),
    items: { '@id': 'as:items', '@type': '@id', '@container': '@list' },
  },
};
