<PAMDataset>
  <PAMRasterBand band="1">
    <Description>Pb: realization 1</Description>
    <Histograms>
      <HistItem>
        <HistMin>13.97280639648438</HistMin>
        <HistMax>327.3868737792969</HistMax>
        <BucketCount>25</BucketCount>
        <IncludeOutOfRange>0</IncludeOutOfRange>
        <Approximate>0</Approximate>
        <HistCounts>9|0|2|3|0|1|1|3|1|1|1|0|0|0|0|0|0|0|1|0|1|0|0|0|1</HistCounts>
      </HistItem>
    </Histograms>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">321.35968017578</MDI>
      <MDI key="STATISTICS_MEAN">87.25565322876</MDI>
      <MDI key="STATISTICS_MINIMUM">20</MDI>
      <MDI key="STATISTICS_STDDEV">82.162217694109</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="2">
    <Description>Pb: realization 2</Description>
    <Histograms>
      <HistItem>
        <HistMin>15.4</HistMin>
        <HistMax>254.6</HistMax>
        <BucketCount>25</BucketCount>
        <IncludeOutOfRange>0</IncludeOutOfRange>
        <Approximate>0</Approximate>
        <HistCounts>10|1|0|5|0|1|0|0|1|2|0|0|2|0|0|0|0|0|0|2|0|0|0|0|1</HistCounts>
      </HistItem>
    </Histograms>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">250</MDI>
      <MDI key="STATISTICS_MEAN">71.115831451416</MDI>
      <MDI key="STATISTICS_MINIMUM">20</MDI>
      <MDI key="STATISTICS_STDDEV">66.362274558951</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="3">
    <Description>Pb: realization 3</Description>
    <Histograms>
      <HistItem>
        <HistMin>13.74401165008545</HistMin>
        <HistMax>254.6324703598023</HistMax>
        <BucketCount>25</BucketCount>
        <IncludeOutOfRange>0</IncludeOutOfRange>
        <Approximate>0</Approximate>
        <HistCounts>13|0|0|0|1|0|0|3|1|1|2|0|0|2|0|0|1|0|0|0|0|0|0|0|1</HistCounts>
      </HistItem>
    </Histograms>
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">250</MDI>
      <MDI key="STATISTICS_MEAN">67.946153335571</MDI>
      <MDI key="STATISTICS_MINIMUM">18.376482009888</MDI>
      <MDI key="STATISTICS_STDDEV">60.391573059841</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="4">
    <Description>Pb: realization 4</Description>
  </PAMRasterBand>
</PAMDataset>
