"""What the columns of a delivery mean, by their names in the usual formats and languages."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from enum import Enum, auto

from ...chemistry.analytes import words_of
from ...chemistry.titles import implied_unit

# Longer text is a remark, not a column's title.
_LONGEST_TITLE = 80


class Role(Enum):
    """What a column says of a sample or of a result."""

    SAMPLE = auto()
    LOCATION = auto()
    KIND = auto()  # a sample, a blank, a duplicate
    PARENT = auto()
    DATE = auto()
    MATRIX = auto()
    TOP = auto()
    BOTTOM = auto()
    DEPTH = auto()
    DEPTH_UNIT = auto()
    XY_UNIT = auto()
    ZONE = auto()
    ANALYTE = auto()
    CAS = auto()
    RESULT = auto()
    UNIT = auto()
    PREFIX = auto()
    QUALIFIER = auto()
    DETECTED = auto()
    CENSORED = auto()
    DETECTION_LIMIT = auto()
    DETECTION_LIMIT_UNIT = auto()
    FRACTION = auto()
    BASIS = auto()
    METHOD = auto()
    RESULT_KIND = auto()  # a target, a surrogate, a spike
    REPORTABLE = auto()
    STATUS = auto()  # final, or rejected
    ERROR = auto()  # of a field instrument's reading
    SUBSTITUTE = auto()  # what an earlier import put in a censored value's place


# Without case, accents, spaces and signs, the likeliest first. They cover EQuIS, ESdat and the Water Quality Portal.
_NAMES = {
    Role.SAMPLE: """fieldid syssamplecode sampleid samplename samplecode sample sampleno samplenr samplenumber
        sampleref samplereference customersampleref customersamplereference clientsamplereference clientsampleid clientsampleref clientid fieldsampleid sampid activityidentifier activityactivityidentifier
        probe probenr probennr probennummer probenbezeichnung probenname monster monsternummer monstercode
        monsternaam monsteromschrijving referenceclient echantillon muestra amostra probka
        labsampleid labid labno labnr labref labsamplenumber id name label no nr code""",
    Role.LOCATION: """location locationid locationcode locationname sysloccode locid loccode locaid loc locname
        monitoringlocationidentifier locationidentifier borehole boreholeid boreholeno boreholename hole holeid holeno bh bhid bhno
        exploratoryhole well wellid wellname boring boringid trialpit pit testpit samplelocation samplingpoint
        samplepoint station stationid point pointid pointname profile profileid site siteid sitecode
        bohrung aufschluss messpunkt entnahmestelle meetpunt boorpunt sondage""",
    Role.KIND: """sampletypecode sampletype activitytypecode qctype qaqctype qaqc qc qccode samplepurpose
        samplekind samplecategory probenart type typ""",
    Role.PARENT: "parentsamplecode parentsample parentsampleid parentid parent duplicateof originalsample",
    Role.DATE: """sampledate sampleddatetime sampleddate datesampled samplingdate sampledatetime collectiondate
        datecollected activitystartdate probenahmedatum date datum""",
    Role.MATRIX: """samplematrixcode matrixtype matrixcode samplematrix matrix activitymedianame activitymedia media medium
        samplemedia samplemedium matrice""",
    Role.TOP: """top topdepth depthtop depthfrom fromdepth from startdepth depthstart upperdepth depthupper
        samptop sampletop sampledepthfrom sampletopdepth mindepth depthmin
        activitytopdepthheightmeasuremeasurevalue activitytopdepthmeasure sbd begindepth tiefevon von dieptevan van bovenkant""",
    Role.BOTTOM: """bottom bottomdepth depthbottom depthto todepth to enddepth depthend lowerdepth depthlower base
        basedepth depthbase sampbase samplebottom samplebase sampledepthto samplebottomdepth maxdepth depthmax
        activitybottomdepthheightmeasuremeasurevalue activitybottomdepthmeasure sed tiefebis bis dieptetot tot onderkant""",
    Role.DEPTH: """depth sampledepth samplingdepth depthrange depthinterval sampledepthrange sampleinterval interval
        depthbgl depthbgs activitydepthheightmeasuremeasurevalue activitydepthheightmeasure tiefe entnahmetiefe teufe diepte traject
        profondeur profundidad profundidade""",
    Role.DEPTH_UNIT: """depthunit depthunits depthuom sampledepthunit sampledepthunits
        activitytopdepthheightmeasuremeasureunitcode activitydepthheightmeasuremeasureunitcode
        activitytopdepthmeasureunit activitydepthheightmeasureunit""",
    Role.XY_UNIT: "coordunit coordunits coordinateunit coordinateunits xyunit xyunits horizontalunit",
    Role.ZONE: "utmzone mgazone",
    Role.ANALYTE: """analyte analytename chemicalname originalchemname chemname characteristicname resultcharacteristic determinand
        determinant parameter parametername param chemical compound constituent substance contaminant element
        component metal stoff stof parametre parametres analyticalparameter testname analysis analyse prufparameter test variable""",
    Role.CAS: "cas casrn casno casnr casnumber chemcode analytecode resultcasnumber",
    Role.RESULT: """result resulttext reportresulttext resultvalue resultmeasurevalue resultmeasure reportresultvalue resultnumeric
        results finalresult reportedresult concentration conc value measuredvalue measurement
        messwert ergebnis wert resultaat waarde resultat valeur""",
    Role.UNIT: """unit units resultunit resultunits resultmeasuremeasureunitcode resultmeasureunit reportresultunit uom
        unitofmeasure einheit eenheid unite unites""",
    Role.PREFIX: "prefix resultprefix operator sign lessthan vorzeichen limietsymbool",
    Role.QUALIFIER: """measurequalifiercode resultdetectionconditiontext resultmeasurequalifiercode
        resultresultdetectioncondition qual q lq vq labqual valqual labflag flag flags""",
    Role.DETECTED: "detectflag detected detect detectyn detectedyn isdetected detection",
    Role.CENSORED: "censored cens nondetect nd ndflag bdl belowdl belowlod isnd",
    Role.DETECTION_LIMIT: """reportresultlimit reportingdetectionlimit reportinglimit eql lor rl loq pql mrl quantitationlimit limitofreporting
        limitofquantification detectionquantitationlimitmeasuremeasurevalue detectionlimitmeasurea detectionlimit detectionlimits
        limitofdetection lod lodlor lodunits dl methoddetectionlimit mdl bestimmungsgrenze nachweisgrenze rapportagegrens""",
    Role.DETECTION_LIMIT_UNIT: """detectionlimitunit eqlunits eqlunit detectionquantitationlimitmeasuremeasureunitcode
        detectionlimitmeasureunita limitunit limitunits rlunit rlunits lorunit lorunits dlunit""",
    Role.FRACTION: "fraction totalorfiltered totalordissolved resultsamplefractiontext resultsamplefraction samplefraction",
    Role.BASIS: "basis resultweightbasistext resultweightbasis weightbasis resultbasis wetdry drywet wetordry",
    Role.METHOD: """method methodname methodtype analyticmethod labanlmethodname analysismethod analyticalmethod
        testmethod prepmethod leachatemethod resultanalyticalmethodmethodname resultanalyticalmethodname methode""",
    Role.RESULT_KIND: "resulttypecode resulttype analytetype",
    Role.REPORTABLE: "reportableresult reportable",
    Role.STATUS: "resultstatusidentifier resultmeasurestatusidentifier resultstatus validationstatus",
    Role.ERROR: "error err error1s error2s 2sigma 2s",
}
_RANKED = {name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())}
_STARTS = {name[:2] for name in _RANKED}
NAMING = (Role.SAMPLE, Role.LOCATION)
_FIRST_VAGUE = _RANKED["labsampleid"][1]


@functools.lru_cache(maxsize=1 << 14)
def _ranked(title: str) -> tuple[Role | None, int]:
    if title.startswith(("<", ">")):  # "< LOD" is a result
        return None, 0
    if title.lower().endswith(("qualifier", "qualifiers")):
        return Role.QUALIFIER, 0
    if title[:2].isascii() and title[:2].isalpha() and title[:2].lower() not in _STARTS:
        return None, 0
    for text in (title, implied_unit(title)[0], title.partition("(")[0]):
        if (key := "".join(words_of(text))) in _RANKED:
            return _RANKED[key]
    return None, 0


def role_of(title: object) -> Role | None:
    """The role that a column's title gives it, if any.

    >>> role_of("Sample ID").name, role_of("depth_from_cm").name, role_of("Lead")
    ('SAMPLE', 'TOP', None)
    """
    return _ranked(title)[0] if isinstance(title, str) and len(title) < _LONGEST_TITLE else None


def with_role(role: Role, titles: Iterable[str]) -> list[str]:
    """The titles that have a role, the likeliest first."""
    return sorted((title for title in titles if role_of(title) is role), key=lambda title: _ranked(title)[1])


def is_vague(title: str) -> bool:
    """Whether a title such as ID may number the rows or the laboratory's portions, and not the samples."""
    role, rank = _ranked(title)
    return role is Role.SAMPLE and rank >= _FIRST_VAGUE
