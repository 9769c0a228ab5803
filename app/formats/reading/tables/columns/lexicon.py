"""What people and ERP systems call the columns of routings and orders, in English, German, French, Spanish and Italian.

Titles are written as their plain words run together, and without such words as "of" and "de".
"""

import re
from typing import Literal

from app.formats.reading.tables.columns.roles import Role

# A title that does not settle its column's role alone. The other columns and the cells do.
Hint = Literal[
    "job",  # an order, or the job type where no product is named
    "route",  # a routing or a bill of material: the job type, or a version of the product's route
    "type",  # a product's type, or a resource's
    "name",
    "description",
    "place",  # stands in for the machine where none is named
    "lot_size",  # the quantity to make, or the pieces that the time is for
    "total_time",  # for one piece or for the order
    "timed",  # unknown words with a unit of time: a machine of a wide table, or the time
    "revision",
    "priority",
    "teardown",
    "move",
    "extra",  # known to be neither a machine nor a time
]
Meaning = Role | Hint

# Each meaning's titles in ranks, the surest first. Where a table has two columns for a role, the surer one is used.
TITLES: dict[Meaning, tuple[str, ...]] = {
    "job_type": (
        "jobtype parttype producttype",
        "part product item article sku pn artikel teil teile produkt sach erzeugnis produit producto prodotto articulo "
        "articolo pieza piece produto",
        "component workpiece werkstuck bauteil productionitem itemtomanufacture finishedgood finishedproduct fgitem "
        "producttemplate productvariant parentitem parentpart produktvorlage fertigprodukt modeleproduit "
        "modelearticle plantillaproducto pezzo particolare",
        "material model materiale materiel modell modele modelo modello style",
    ),
    "job": ("order workorder auftrag job", "lot reference"),
    "order": (
        "productionorder prodorder manufacturingorder shoporder mo wo fertigungsauftrag produktionsauftrag "
        "betriebsauftrag fa auftrags fertigungsauftrags ordrefabrication ordreproduction of ordenfabricacion "
        "ordenproduccion ordineproduzione odp",
        "ordre orden ordine commessa arbeitsauftrag ordretravail ordentrabajo ordinelavoro",
        "batchno batchnumber batchid chargennummer losnummer nolot numerolote numerolotto "
        "salesorder customerorder so kundenauftrag commande commandeclient pedido pedidoventa ordinecliente",
    ),
    "route": (
        "routing route bom billmaterial billmaterials tasklist tasklistgroup routinggroup arbeitsplan stuckliste "
        "plangruppe gamme nomenclature ruta hojaruta listamateriales ciclolavorazione distintabase",
        "parent owner nrciclo ciclono codiceciclo",
    ),
    "type": ("type typ tipo art",),
    "name": ("name nom nombre nome displayname",),
    "step": (
        "seq sequence opseq oprseq operseq operationseq operationsequence stepseq stepsequence steporder oporder "
        "operationorder routingstep routestep reihenfolge folge secuencia sequenza sequenz",
        "step processstep schritt arbeitsschritt etape paso passo stap",
        "stage phase fase position pos",
    ),
    "step_number": ("displaynumber",),
    "operation": (
        "operation op oper opr opn vorgang vorgangs vrg arbeitsgang avo ag operacion operazione",
        "process task activity lavorazione",
    ),
    "description": (
        "description desc bezeichnung beschreibung kurztext designation descripcion descrizione",
        "shorttext operationshorttext oprshorttext kurztextvorgang vorgangskurztext libelle",
    ),
    "machine": (
        "machine mach mc maschine maschinen maquina macchina macchine maskin maszyna stroj machinecenter machinecentre "
        "eligiblemachine allowedmachine possiblemachine capablemachine centromaquina machinetool",
        "resource ressource equipment workstation station anlage recurso risorsa arbeitsstation estacion "
        "estaciontrabajo postazione stazione postazionelavoro stazionelavoro",
        "workcenter workcentre workctr wc workplace arbeitsplatz poste postecharge postetravail centrotrabajo "
        "workcntr wrkctr wkctr arbplatz puestotrabajo ptotbjo centrolavoro cdl centrecharge centroproduccion",
        "resourcegroup resourcegrp resgrp machinegroup workstationtype machinetype maschinengruppe arbeitsplatzgruppe "
        "ressourcengruppe areaproduzione",
    ),
    "place": (
        "location department dept cell line productionline area asset costcenter costcentre kostenstelle abteilung "
        "linie atelier ligne linea seccion reparto",
    ),
    "machine_count": (
        "machinecount numbermachines nomachines nummachines nmachines machineqty qtymachines machinequantity "
        "machinesavailable availablemachines parallelmachines identicalmachines numberstations nostations stationcount "
        "numberworkstations workstationcount resourcecount numberresources noresources concurrentcapacities "
        "jobcapacity "
        "individualcapacities numberindividualcapacities noindividualcapacities anzahlmaschinen maschinenanzahl "
        "maschinenzahl anzahlarbeitsplatze anzahleinzelkapazitaten gleichzeitigekapazitaten nombremachines nbmachines "
        "nbremachines nombrepostes nbpostes capacitessimultanees numeromaquinas nomaquinas nummaquinas "
        "cantidadmaquinas capacidadesconcurrentes numeromacchine nomacchine nmacchine nrmacchine capacitasimultanee",
    ),
    "time": (
        "time duration processingtime processtime proctime runtime cycletime operationtime optime machinetime "
        "machiningtime unittime piecetime standardtime stdtime productiontime steptime zeit dauer bearbeitungszeit "
        "stuckzeit zykluszeit taktzeit laufzeit vorgabezeit temps duree tiempo duracion tempo durata tijd",
        "run cycle processing te ct pt times durations",
        "defaultduration prodstandard productionstandard "
        "usagerateoramount resourceusage "
        "vorgabewert standardvalue stdvalue valeurstandard valorprefijado "
        "standarddauer maschinenzeit einzelzeit betriebszeit dureedefaut tempsexecution "
        "tempsmachine tempscycle tempsoperation tempsfabrication tempsusinage tempsoperatoire "
        "duracionpredeterminada tiempoejecucion tiempomaquina tiempociclo tiempooperacion tiempoproceso "
        "duratapredefinita tempolavorazione tempomacchina tempociclo tempooperazione tempoesecuzione",
    ),
    "order_time": ("ordertime orderduration auftragszeit belegungszeit expectedcapacityneed",),
    "total_time": (
        "expectedduration erwartetedauer voraussichtlichedauer dureeprevue dureeattendue "
        "duracionesperada duracionprevista durataprevista durataattesa",
        "totaltime totalduration totalruntime totalprocessingtime totalmachinetime totaloperationtime gesamtzeit "
        "gesamtdauer tempstotal dureetotale tiempototal duraciontotal tempototale duratatotale",
    ),
    "rate": (
        "rate runrate productionrate prodrate outputrate throughput speed leistung ausbringung durchsatz cadence "
        "cadencia velocidad cadenza velocita",
    ),
    "base_quantity": (
        "basequantity baseqty "
        "perqty perquantity per timeperqty timebasis timebase processquantity processqty "
        "referencequantity cavities cavity cav cavs piecespercycle partspercycle pcspercycle unitspercycle "
        "qtypercycle basismenge bezugsmenge mengenbasis kavitaten stuckprozyklus teileprozyklus quantitebase qtebase "
        "empreintes piecesparcycle cantidadbase ctdbase cavidades piezasporciclo quantitabase qtabase impronte "
        "pezziperciclo",
    ),
    "lot_size": (
        "lotsize batchsize losgrosse",
        "batchqty batchquantity lotqty lotquantity chargengrosse chargenmenge losmenge taillelot tamanolote "
        "dimensionelotto dimensionilotto dimlotto piecesperbatch pcsperbatch partsperbatch unitsperbatch qtyperbatch",
    ),
    "fixed": ("fixedtime fixedduration festezeit fixzeit tempsfixe dureefixe tiempofijo tempofisso", "fixed"),
    "quantity": (
        "quantity quantities qty qnty copies multiplicity multiplicities demand orderqty orderquantity qtyordered "
        "quantityordered requiredqty qtyrequired requiredquantity plannedqty plannedquantity totalqty totalquantity "
        "menge anzahl stuckzahl auftragsmenge bedarf quantite qte cantidad quantita quantidade aantal",
        "count amount pieces pcs units volume ordered stuck stk",
        "qtytomanufacture quantitytomanufacture quantitytoproduce qtytoproduce productqty prodqty "
        "productionquantity productionqty inputquantity targetquantity targetqty forquantity totalorderquantity "
        "sollmenge gesamtmenge fertigungsmenge bestellmenge zuproduzierendemenge quantiteproduire quantitefabriquer "
        "quantitecommandee cantidadproducir cantidadfabricar cantidadpedida ctd cant demanda demande domanda qta "
        "quantitaprodurre quantitaordinata piezas unidades pezzi tomake toproduce",
        "operationquantity operationqty vorgangsmenge",
    ),
    "time_unit": (
        "timeunit timeunits zeiteinheit unitetemps unidadtiempo unitatempo stdformat standardformat",
        "unit uom einheit unite unidad unita unitmeasure um me",
    ),
    "version": (
        "version routingversion routeversion bomversion productionversion prodversion activeversion groupcounter grc "
        "alternativerouting alternaterouting altrouting alternativeroute alternateroute altroute "
        "routingalternative routealternative altmethod alternativebom routingvariant routingrevision "
        "fertigungsversion plangruppenzahler arbeitsplanversion versions versiongamme versionfabrication "
        "compteurgroupes versionruta versionfabricacion contadorgrupos versione versioneciclo versioneproduzione",
    ),
    "revision": ("rev revision revisione variant variante",),
    "setup": (
        "setup setuptime setupduration changeover changeovertime estset set settime su rustzeit rusten rust tr "
        "einrichtzeit einrichtungszeit umrustzeit reglage tempsreglage tempspreparation tempschangement "
        "tiempopreparacion tiempocambio attrezzaggio tempoattrezzaggio temposetup tempopreparazione",
    ),
    "teardown": (
        "teardown teardowntime cleanuptime abrustzeit abrusten aufraumzeit tempsnettoyage tiempolimpieza tempopulizia",
    ),
    "wait": (
        "wait waittime waitingtime waitafter postoptime posttime liegezeit wartezeit attente tempsattente espera "
        "tiempoespera attesa tempoattesa",
        "coolingtime curingtime curetime dryingtime drytime abkuhlzeit trockenzeit trocknungszeit tempssechage "
        "tempsrefroidissement tiemposecado tiempoenfriamiento tempoasciugatura temporaffreddamento",
    ),
    "move": (
        "movetime transporttime transfertime transportzeit tempstransfert tempstransport tiempomovimiento "
        "tiempotransporte tempospostamento tempotrasporto",
    ),
    "family": (
        "setupfamily setupgroup setupclass changeoverfamily changeovergroup setupgroupkey rustfamilie rustgruppe "
        "famillereglage familiapreparacion famigliaattrezzaggio famigliasetup",
        "family familie famille familia famiglia",
    ),
    "uninterrupted": ("uninterrupted nopause nonstop ununterbrochen ininterrompu ininterrumpido ininterrotto",),
    "transfer_batch": (
        "transferbatch transferbatchsize transferlot transferlotsize transferqty transferquantity sendaheadquantity "
        "sendaheadqty minsendaheadqty weitergabemenge mindestweitergabemenge transportlos transportmenge lottransfert "
        "quantitetransfert lotetransferencia cantidadtransferencia lottotrasferimento quantitatrasferimento",
    ),
    "due": (
        "due duedate dueby dueon duetime deadline datedeadline datedue reqduedate falligkeit falligkeitsdatum fallig "
        "falligam frist termin echeance dateecheance datelimite vencimiento fechavencimiento fechalimite scadenza "
        "datascadenza",
        "deliverydate expecteddeliverydate requesteddeliverydate promiseddate promisedate requireddate daterequired "
        "requiredby needby needbydate needdate shipdate shipby shipmentdate basicfinishdate basicfinish "
        "liefertermin lieferdatum endtermin eckendtermin eckende wunschtermin datelivraison delai fechaentrega entrega "
        "dataconsegna consegna",
    ),
    "release": (
        "release releasedate releasetime earlieststart earlieststartdate notbefore availablefrom readydate readytime "
        "materialavailable materialdate freigabe freigabedatum freigabetermin fruhesterstart fruhesterbeginn "
        "verfugbarab datelancement datedisponibilite debutauplustot fechalanzamiento fechaliberacion "
        "fechadisponibilidad datarilascio rilascio datadisponibilita",
    ),
    "weight": (
        "tardinessweight latenessweight orderweight priorityweight gewichtung ponderation ponderacion",
        "weight",
    ),
    "priority": ("priority prio prioritat priorite prioridad priorita rank rang",),
    "completed": (
        "completed completedqty completedquantity qtycompleted quantitycompleted qtycomplete done qtydone doneqty "
        "finishedqty finishedquantity producedqty qtyproduced quantityproduced manufacturedqty confirmedyield "
        "confirmedqty confirmedquantity gutmenge ruckgemeldet ruckgemeldetemenge fertigmenge erledigt "
        "quantiterealisee quantiteproduite qterealisee cantidadproducida cantidadcompletada cantidadterminada "
        "quantitaprodotta quantitacompletata",
    ),
}

NUMBER_WORDS = ("no", "nr", "num", "number", "nummer", "id", "code", "index", "idx", "ref")
LEADING_NUMBER_WORDS = (*NUMBER_WORDS, "n", "numero", "cod", "codigo", "codice", "reference", "referencia")
NAME_WORDS = ("name", "description", "desc", "text", "bezeichnung")
LEADING_NAME_WORDS = ("nom", "nombre", "nome", "libelle", "designation", "descripcion", "descrizione")
LINKING_WORDS = ("of", "the", "de", "du", "des", "d", "l", "la", "le", "di", "da", "del", "della", "a", "par")

# The lists that a document's export nests its columns under.
OPERATION_LISTS = re.compile(
    r"operations?|operation ids|work ?orders?|workorder ids|routing(?: lines?)?|vorgange|arbeitsgange|arbeitsauftrage|"
    r"operaciones|operazioni|ordres de travail|ordenes de trabajo|ordini di lavoro"
)
MATERIAL_LISTS = re.compile(
    r"(?:exploded |scrap |required )?items|bo ?m lines?|bom line ids|components?|by ?products?|move raw ids|"
    r"komponenten|stucklistenzeilen|composants|componentes|componenti"
)

_MACHINES = r"(?:machines|stations|workstations|resources|maschinen|arbeitsplatze|postes|maquinas|puestos|macchine)"
MACHINE_COUNT = re.compile(
    rf"\b(?:parallel|parallele|identical|like|count|number|no|nr|num|qty|quantity|anzahl|anz|nb|total)(?: of| de| di)? "
    rf"{_MACHINES}\b|\b{_MACHINES} (?:count|qty|quantity|in (?:parallel|(?:the )?(?:group|work cent\w+|cell))|per)\b"
)
PIECES_AT_ONCE = re.compile(
    r"(?:pcs|pieces|parts|units|qty|quantity|stk|stue?ck|teile|piezas|pezzi) (?:per|pro|je|par|por) "
    r"(?:cycle|load|shot|stroke|zyklus|schuss|hub|ciclo|carga|carico)|"
    r"(?:\w+ ){0,2}(?:cavities|kavitaten|empreintes|cavidades|impronte)"
)
# "kg/h" and "m/min" are rates only if the quantity to make is counted in the same measure.
FLOW = re.compile(r"\b(?:k?g|t|lbs?|l|ml|[mck]?m[23]?|ft|gal|ton\w*|lit\w+|met[er]\w+) (?:per|pro|par|por) \w+$")
ALTERNATIVES = re.compile(r"alternates|alternatives|alternativen|alternativas|(?:can )?also (?:runs? )?on")
TIME_WORD = re.compile(r"\b(?:time|duration|temps|duree|tiempo|duracion|tempo|durata)\b|zeit\b|dauer\b")
UNIT_WORD = re.compile(r"\b(?:units?|uom|u o m|meas|um|me|unite|unidad|unita|format|basis)\b|einheit")
SETUP_WORD = re.compile(
    r"set ?up|change ?over|\brue?st(?:zeit|en|dauer|aufwand|$)|umrue?st|einricht|reglage|attrezzaggio"
)
WAIT_WORD = re.compile(r"\bwait|liegezeit|wartezeit|attente|espera\b|attesa")
MOVE_WORD = re.compile(r"\bmove|transport|transfert|movimiento|spostamento")
QUANTITY_WORD = re.compile(r"\b(?:qty|quantity|demand|quantite|qte|cantidad|quantita|q ?ta)\b|menge\b")
NOT_PROCESSING = re.compile(
    r"set ?up|change|rue?st|total|gesamt|sum|lead|queue|wait|move|transport|start|end|due|idle|durchlauf|warte|liefer|"
    r"\b(?:zone|stamp|efficiency|mode|computation|created|modified|down|break|debut|fin|inicio|inizio|fine|cola|coda)\b"
)
NOT_DEMAND = re.compile(
    r"\b(?:scrap|reject\w*|loss|stock|hand|min|minimum|max|maximum|per|component|consumed|reserved|shipped|delivered|"
    r"pack|box|pallet|rebut|stocks?|scarto|desecho)\b|ausschuss|lager|mindest"
)
MONEY = re.compile(
    r"\b(?:costs?|price|eur|usd|gbp|chf|wage|overhead|burden|couts?|prix|taux|costes?|costos?|costi|precio|prezzo|"
    r"tarifa|tariffa|(?:hour|hourly|labou?r|machine) rate)\b|kosten\b|preis|satz\b|lohn"
)
PEOPLE_OR_TOOLS = re.compile(
    r"\b(?:operators?|workers?|labou?r|crew|staff|persons?|people|personnel|employees?|helpers?|setters?|human|men|"
    r"headcount|manning|manpower|fte|tools?|tooling|fixtures?|jigs?|moulds?|molds?|bediener|werker|mitarbeiter|"
    r"personal|personen|einrichter|werkzeuge?|vorrichtung(?:en)?|operateurs?|ouvriers?|effectif|main d oeuvre|outils?|"
    r"outillage|operarios?|operador(?:es)?|mano de obra|personas?|herramientas?|utillaje|operator[ei]|operai[oa]?|"
    r"addett[oi]|manodopera|attrezz[oi]|attrezzatura|utensil[ei])\b"
)
# Columns that hold numbers and are not machines. They may stand beside a wide table's machines.
EXTRA = re.compile(
    r"(?:notes?|comments?|remarks?|bemerkung(?:en)?|kommentar|notiz|id|no|nr|row|line|index|"
    r"(?:unnamed|column|spalte|extra|note) ?\d*|"
    r"rev(?:ision)?|version|status|prio(?:rity|ritat)?|customer|kunde|drawing|tool|operators?|workers?|due|deadline|"
    r"week|kw|year|shift|yield|scrap|length|width|height|size|stock|sum|summe|total|gesamt|min|max|avg|average|"
    r"mean|best|fastest|shortest|colou?r|department|plant|batch)(?: (?:no|nr|id|number|code))?|"
    r".*\b(?:set ?up|changeover|rustzeit|rusten|costs?|kosten|price|preis|weight|gewicht|date|datum|termin|total|"
    r"lead time|queue|wait|notes?|comments?)\b.*|"
)
# These are seldom machines. One is taken for a machine only where a step has no other.
SELDOM_A_MACHINE = re.compile(
    r"(?:\b(?:id|idx|code|no|nr|num|number|efficiency|oee|utili[sz]ation|scrap|yield|percent|diameter|thickness|"
    r"temperature|temp|pressure|rpm|feed|kg|mm|cm|kwh|level|grade|skill|margin|profit|revenue|value|inventory|month|"
    r"capacity|factor|program|ausschuss|durchmesser|lange|breite|hohe|dicke|temperatur|zeichnung|werk|bestand|woche|"
    r"kapazitat|poids|longueur|largeur|rebut|rendement|client|semaine|capacite|peso|longitud|ancho|merma|cliente|"
    r"semana|capacidad|lunghezza|larghezza|scarto|settimana|capacita|totale)|nummer)$"
)
# These name a kind of work as well as something else. Their cells and their place in the table tell which.
ALSO_A_MACHINE = re.compile(
    r"feed|grade|level|route|routing|set|release|speed|cycle|run|code|program|temp|pressure|count|weight|size|line|"
    r"cell|complete|completed|done|mou?ld|wait|rust|rank|stage|phase|reglage|attente|espera|attesa"
)
# These are machines even where their numbers are unlike the others'.
SURELY_A_MACHINE = re.compile(
    r"(?:laser|plasma|waterjet|cnc|robot\w*|manu[ae]l\w*|hand\w*|bench|machine|mill|lathe|saw|press\w?|drill|"
    r"grinder|router|oven|outsourc\w+|subcontract\w*|extern\w*|frase|sage|fraiseuse|scie|torno|fresadora|sierra|"
    r"prensa|tornio|fresa|sega|\w*maschine)"
)
# Where rows of one step differ in such a column, they may belong to different orders or routes.
ORDER_OR_ROUTE = re.compile(
    r"\b(?:order|job|ticket|batch|lot|serial|customer|project|plant|site|factory|version|route|routing|method|recipe|"
    r"valid|effective|werk|standort|kunde|projekt|charge|los|usine|client|planta|cliente|stabilimento|plan|scenario|"
    r"travell?er|po|laufkarte|rezept\w*|recette|receta|ricetta)\b|auftrag|gultig"
)
# A row with such a status, or with a tick under such a title, is no longer part of its route.
RETIRED = re.compile(
    r"obsolet[eoa]?|inactive?|inaktiv|inactiv[oa]|inattiv[oa]|disabled|archived|superseded|expired|cancell?ed|deleted|"
    r"deletion(?: flag| indicator)?|geloscht|losch(?:kennzeichen|vormerkung)|storniert|veraltet|gesperrt|"
    r"annulee?|supprimee?|anulad[oa]|cancelad[oa]|borrad[oa]|annullat[oa]|eliminat[oa]"
)
IN_USE = re.compile(r"(?:is )?(?:active|enabled)|aktiv|actif|activ[oa]|attiv[oa]")
# In a table with no quantity, a column of numbers with such a title may be it.
LIKE_A_QUANTITY = re.compile(
    r"\b(?:need\w*|req\w*|order\w*|open|plan|planned|target|make|produce|build|forecast|backlog|balance|remaining|"
    r"soll\w*|offen\w*|besoin|reste|commande\w*|pendiente|pedid\w+|ordinat\w+|fabbisogno|residu\w+)\b"
)
PACKAGING = re.compile(r"\b(?:box|pack|pallet|carton|case|container|bag|bin|crate|karton|palette|kiste|caja|scatola)\b")
# A column of numbers with such a title may be the pieces that a time is for.
FOR_SO_MANY = re.compile(r"(?:for|fur|je|pro|pour|par|por|para|cada|ogni)(?: (?:qty|menge|quantite|cantidad))?")
LIKE_A_BASE = re.compile(
    rf"^{FOR_SO_MANY.pattern}$|^per (?!day|week|month|year|cent)[a-z]+$|"
    r"nutzen$|^fach(?:zahl|igkeit)?$|\b(?:nest|nested|impressions|poses|figure)$|"
    r"\b(?:load|run|series|rack|tray|oven|charge) (?:size|qty|quantity)$|"
    r"\b(?:standard|std|output|ref|calculation|costing|norm|routing|yield) (?:qty|quantity)$|"
    r"(?:norm|standard|kalkulations|referenz|vorgabe)menge$|\b(?:quantite|qte|cantidad|quantita) (?:de |di )?r[ei]f|"
    r"^(?:parts|qty|quantity|items|teile|menge|quantite|cantidad|quantita|unidades) (?:per|pro|je|par|por) "
    r"(?!assembly|parent|unit|product|order|kit|set|day|week|month|year|tag|woche|monat|jahr)"
)
# A column of small numbers with such a title may count like machines.
LIKE_A_COUNT = re.compile(
    r"\b(?:available|installed|benches|booths|bays|cells|lines|ovens|presses|positions|places|slots|seats|postes|"
    r"servers|puestos|postazioni|disponibles?|disponibili|verfugbar|vorhanden)\b|platze\b|stationen\b"
)
# "Hole count" describes the product, where "Pass count" may multiply its time.
COUNT_OF_FEATURES = re.compile(
    r"(?!(?:pass|cycle|repeat|run|piece|part|unit|item|cavity|spindle|head|bench|batch|lot|order|job|wc|load) )"
    r"\w+ count"
)
# A column of numbers with such a title may multiply or divide the work.
MULTIPLIER = re.compile(
    r"\b(?:count|capacity|capacities|parallel|concurrent|simultaneous|spindles|up|passes|repeats|repetitions|times|"
    r"cycles|multiplier|units|pieces|pcs|batch|"
    r"lot|base|basis|stk|stuck|piezas|pezzi|menge|anzahl|kapazitat|wiederholungen|durchgange|nombre|nb|capacite|capacidad|"
    r"pasadas|repeticiones|capacita|passate|ripetizioni)\b"
)
