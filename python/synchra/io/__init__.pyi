from .._errors import ReadError as ReadError
from ._channels.montage import match_channels as match_channels
from ._channels.positions import electrode_positions as electrode_positions
from ._channels.regions import REGIONS as REGIONS, region_channels as region_channels
from ._find import find_recordings as find_recordings
from ._icare import (
    IcarePatient as IcarePatient,
    IcareRecord as IcareRecord,
    read_icare_patient as read_icare_patient,
    read_icare_record as read_icare_record,
)
from ._read import read as read
from ._recording import Annotation as Annotation, Recording as Recording, Segment as Segment
from ._scoring.chbmit import (
    ChbmitFile as ChbmitFile,
    read_chbmit_summary as read_chbmit_summary,
)
from ._scoring.hypnogram import Hypnogram as Hypnogram, read_hypnogram as read_hypnogram
from ._scoring.spans import read_annotations as read_annotations
from ._text.tables import read_table as read_table

# isort: split
# Internal: for Synchra's other packages.
from ._annotations.markers import event_markers as event_markers
from ._annotations.meaning import (
    channel_of as channel_of,
    is_bad as is_bad,
    is_join as is_join,
    join_samples as join_samples,
    join_times as join_times,
    rows_of as rows_of,
    says_bad as says_bad,
)
from ._channels.labels import parse_label as parse_label, parse_labels as parse_labels
from ._channels.montage import check_names as check_names, find_channel as find_channel
from ._channels.placing import montage_points as montage_points
from ._channels.positions import (
    channel_neighbors as channel_neighbors,
    head_directions as head_directions,
)
from ._channels.regions import unplaced as unplaced
from ._channels.verdicts import SENSORS as SENSORS
from ._formats.bids.layout import (
    bids_entities as bids_entities,
    participants_table as participants_table,
)
from ._formats.choose import main_file as main_file
from ._formats.edf.write import write_edf as write_edf
from ._formats.signatures import FOLDER_SUFFIXES as FOLDER_SUFFIXES, suffix_of as suffix_of
from ._formats.wfdb.header import read_wfdb_header as read_wfdb_header
from ._scoring.given import add_annotations as add_annotations, as_annotations as as_annotations
from ._text.decode import parse_number as parse_number
from ._text.matrix import Grid as Grid, parse_grid as parse_grid
