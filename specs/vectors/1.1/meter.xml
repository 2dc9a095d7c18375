<?xml version="1.0" encoding="UTF-8"?>
<dcc:digitalCalibrationCertificate xmlns:dcc="https://ptb.de/dcc" xmlns:si="https://ptb.de/si" schemaVersion="3.3.0">
  <dcc:administrativeData>
    <dcc:dccSoftware>
      <dcc:software>
        <dcc:name>
          <dcc:content lang="en">dcc-chain</dcc:content>
        </dcc:name>
        <dcc:release>v0.2.0</dcc:release>
      </dcc:software>
    </dcc:dccSoftware>
    <dcc:refTypeDefinitions>
      <dcc:refTypeDefinition>
        <dcc:name>
          <dcc:content lang="en">DKD's refTypes for all quantities</dcc:content>
        </dcc:name>
        <dcc:namespace>basic</dcc:namespace>
        <dcc:link>https://digilab.ptb.de/dkd/refType/vocab/index.php?tema=2</dcc:link>
      </dcc:refTypeDefinition>
      <dcc:refTypeDefinition>
        <dcc:name>
          <dcc:content lang="en">The refTypes of dcc-chain</dcc:content>
        </dcc:name>
        <dcc:namespace>dccchain</dcc:namespace>
        <dcc:link>urn:dcc-chain:manifest:1</dcc:link>
      </dcc:refTypeDefinition>
    </dcc:refTypeDefinitions>
    <dcc:coreData>
      <dcc:countryCodeISO3166_1>DE</dcc:countryCodeISO3166_1>
      <dcc:usedLangCodeISO639_1>en</dcc:usedLangCodeISO639_1>
      <dcc:mandatoryLangCodeISO639_1>en</dcc:mandatoryLangCodeISO639_1>
      <dcc:uniqueIdentifier>A-3</dcc:uniqueIdentifier>
      <dcc:beginPerformanceDate>2026-12-01</dcc:beginPerformanceDate>
      <dcc:endPerformanceDate>2026-12-01</dcc:endPerformanceDate>
      <dcc:performanceLocation>laboratory</dcc:performanceLocation>
      <dcc:issueDate>2026-12-01</dcc:issueDate>
    </dcc:coreData>
    <dcc:items>
      <dcc:item>
        <dcc:name>
          <dcc:content lang="en">Meter</dcc:content>
        </dcc:name>
        <dcc:identifications>
          <dcc:identification refType="basic_serialNumber">
            <dcc:issuer>manufacturer</dcc:issuer>
            <dcc:value>1</dcc:value>
            <dcc:name>
              <dcc:content lang="en">Serial number</dcc:content>
            </dcc:name>
          </dcc:identification>
        </dcc:identifications>
      </dcc:item>
    </dcc:items>
    <dcc:calibrationLaboratory>
      <dcc:calibrationLaboratoryCode>K-1</dcc:calibrationLaboratoryCode>
      <dcc:contact>
        <dcc:name>
          <dcc:content lang="en">Example Laboratory</dcc:content>
        </dcc:name>
        <dcc:location>
          <dcc:countryCode>DE</dcc:countryCode>
        </dcc:location>
      </dcc:contact>
    </dcc:calibrationLaboratory>
    <dcc:respPersons>
      <dcc:respPerson>
        <dcc:person>
          <dcc:name>
            <dcc:content lang="en">Head of laboratory</dcc:content>
          </dcc:name>
        </dcc:person>
        <dcc:mainSigner>true</dcc:mainSigner>
      </dcc:respPerson>
    </dcc:respPersons>
    <dcc:customer>
      <dcc:name>
        <dcc:content lang="en">Example Instruments</dcc:content>
      </dcc:name>
      <dcc:location>
        <dcc:further>
          <dcc:content lang="en">not stated</dcc:content>
        </dcc:further>
      </dcc:location>
    </dcc:customer>
    <dcc:statements>
      <dcc:statement refType="dccchain_accreditation">
        <dcc:name>
          <dcc:content lang="en">Accreditation</dcc:content>
        </dcc:name>
        <dcc:declaration>
          <dcc:content lang="en">K-1</dcc:content>
        </dcc:declaration>
      </dcc:statement>
      <dcc:statement>
        <dcc:declaration>
          <dcc:content lang="en">The results relate only to the items named, at the time of calibration.</dcc:content>
        </dcc:declaration>
      </dcc:statement>
      <dcc:statement>
        <dcc:declaration>
          <dcc:content lang="en">The results rest on the certificates that are cited with the measuring equipment.</dcc:content>
        </dcc:declaration>
      </dcc:statement>
      <dcc:statement refType="dccchain_calibratedBy">
        <dcc:name>
          <dcc:content lang="en">Calibrated by</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content lang="en">Technician</dcc:content>
        </dcc:description>
      </dcc:statement>
      <dcc:statement refType="dccchain_notAccredited">
        <dcc:name>
          <dcc:content lang="en">Not accredited: the result, and its points outside the scope</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content lang="en">DCV.error: 2</dcc:content>
        </dcc:description>
      </dcc:statement>
      <dcc:statement refType="dccchain_order">
        <dcc:name>
          <dcc:content lang="en">Order number</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content lang="en">4711</dcc:content>
        </dcc:description>
      </dcc:statement>
    </dcc:statements>
  </dcc:administrativeData>
  <dcc:measurementResults>
    <dcc:usedMethods>
      <dcc:usedMethod refType="dccchain_procedure">
        <dcc:name>
          <dcc:content lang="en">Procedure</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content lang="en">Meter</dcc:content>
        </dcc:description>
      </dcc:usedMethod>
      <dcc:usedMethod refType="dccchain_procedureVersion">
        <dcc:name>
          <dcc:content lang="en">Version of the procedure</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content lang="en">2</dcc:content>
        </dcc:description>
      </dcc:usedMethod>
      <dcc:usedMethod refType="dccchain_deviation">
        <dcc:name>
          <dcc:content lang="en">Deviation from the procedure</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content lang="en">Two points only</dcc:content>
        </dcc:description>
      </dcc:usedMethod>
    </dcc:usedMethods>
    <dcc:influenceConditions>
      <dcc:influenceCondition refType="basic_temperature">
        <dcc:name>
          <dcc:content lang="en">Temperature</dcc:content>
        </dcc:name>
        <dcc:data>
          <dcc:quantity refType="basic_temperature">
            <dcc:name>
              <dcc:content lang="en">Temperature</dcc:content>
            </dcc:name>
            <si:real>
              <si:value>23.0</si:value>
              <si:unit>\degreecelsius</si:unit>
              <si:measurementUncertaintyUnivariate>
                <si:expandedMU>
                  <si:valueExpandedMU>0.2</si:valueExpandedMU>
                  <si:coverageFactor>2</si:coverageFactor>
                  <si:coverageProbability>0.9545</si:coverageProbability>
                </si:expandedMU>
              </si:measurementUncertaintyUnivariate>
            </si:real>
          </dcc:quantity>
        </dcc:data>
      </dcc:influenceCondition>
      <dcc:influenceCondition refType="basic_humidityRelative">
        <dcc:name>
          <dcc:content lang="en">Humidity</dcc:content>
        </dcc:name>
        <dcc:data>
          <dcc:quantity refType="basic_humidityRelativeMin">
            <dcc:name>
              <dcc:content lang="en">Least value</dcc:content>
            </dcc:name>
            <si:real>
              <si:value>40</si:value>
              <si:unit>\percent</si:unit>
            </si:real>
          </dcc:quantity>
          <dcc:quantity refType="basic_humidityRelativeMax">
            <dcc:name>
              <dcc:content lang="en">Greatest value</dcc:content>
            </dcc:name>
            <si:real>
              <si:value>50</si:value>
              <si:unit>\percent</si:unit>
            </si:real>
          </dcc:quantity>
        </dcc:data>
      </dcc:influenceCondition>
    </dcc:influenceConditions>
    <dcc:measurementMetaData>
      <dcc:metaData refType="dccchain_table">
        <dcc:description>
          <dcc:content lang="en">DC voltage</dcc:content>
        </dcc:description>
        <dcc:data>
          <dcc:list>
            <dcc:quantity refType="dccchain_shown">
              <dcc:name>
                <dcc:content lang="en">range</dcc:content>
              </dcc:name>
              <dcc:charsXMLList>200%20mV %</dcc:charsXMLList>
            </dcc:quantity>
            <dcc:quantity refType="dccchain_item">
              <dcc:name>
                <dcc:content lang="en">item</dcc:content>
              </dcc:name>
              <dcc:charsXMLList>1 %</dcc:charsXMLList>
            </dcc:quantity>
          </dcc:list>
        </dcc:data>
      </dcc:metaData>
    </dcc:measurementMetaData>
    <dcc:measurementResult>
      <dcc:name>
        <dcc:content lang="en">Results</dcc:content>
      </dcc:name>
      <dcc:usedMethods>
        <dcc:usedMethod refType="basic_uncertainty">
          <dcc:name>
            <dcc:content lang="en">Expanded uncertainty</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content lang="en">Each expanded uncertainty is the standard uncertainty, evaluated according to the GUM, times the coverage factor that is stated with it.</dcc:content>
          </dcc:description>
          <dcc:norm>JCGM 100:2008</dcc:norm>
        </dcc:usedMethod>
      </dcc:usedMethods>
      <dcc:usedSoftware>
        <dcc:software>
          <dcc:name>
            <dcc:content lang="en">dcc-chain</dcc:content>
          </dcc:name>
          <dcc:release>v0.2.0</dcc:release>
        </dcc:software>
      </dcc:usedSoftware>
      <dcc:measuringEquipments>
        <dcc:measuringEquipment refType="basic_normalUsed">
          <dcc:name>
            <dcc:content lang="en">N-3</dcc:content>
          </dcc:name>
          <dcc:certificate>
            <dcc:referral>
              <dcc:content lang="en">Example Institute</dcc:content>
            </dcc:referral>
            <dcc:referralID>N-3</dcc:referralID>
            <dcc:procedure>dcc-chain-sha256</dcc:procedure>
            <dcc:value>aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa</dcc:value>
          </dcc:certificate>
        </dcc:measuringEquipment>
      </dcc:measuringEquipments>
      <dcc:influenceConditions>
        <dcc:influenceCondition>
          <dcc:name>
            <dcc:content lang="en">Temperature</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content lang="en">(23.0 ± 0.2) °C (k = 2)</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:influenceCondition>
        <dcc:influenceCondition>
          <dcc:name>
            <dcc:content lang="en">Humidity</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content lang="en">40 % to 50 %</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:influenceCondition>
      </dcc:influenceConditions>
      <dcc:results>
        <dcc:result>
          <dcc:name>
            <dcc:content lang="en">DC voltage</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:list>
              <dcc:quantity refType="basic_nominalValue">
                <dcc:name>
                  <dcc:content lang="en">DCV.nominal</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:labelXMLList>low high</si:labelXMLList>
                  <si:valueXMLList>0.100 10.000</si:valueXMLList>
                  <si:unitXMLList>\volt</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="basic_measurementError">
                <dcc:name>
                  <dcc:content lang="en">DCV.error</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:labelXMLList>low high</si:labelXMLList>
                  <si:valueXMLList>0.001 -0.020</si:valueXMLList>
                  <si:unitXMLList>\volt</si:unitXMLList>
                  <si:measurementUncertaintyUnivariateXMLList>
                    <si:expandedMUXMLList>
                      <si:valueExpandedMUXMLList>0.010 0.026</si:valueExpandedMUXMLList>
                      <si:coverageFactorXMLList>2</si:coverageFactorXMLList>
                      <si:coverageProbabilityXMLList>0.9545</si:coverageProbabilityXMLList>
                    </si:expandedMUXMLList>
                  </si:measurementUncertaintyUnivariateXMLList>
                </si:realListXMLList>
              </dcc:quantity>
            </dcc:list>
          </dcc:data>
        </dcc:result>
        <dcc:result>
          <dcc:name>
            <dcc:content lang="en">display</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:quantity refType="basic_measuredValue">
              <dcc:name>
                <dcc:content lang="en">display</dcc:content>
              </dcc:name>
              <si:real>
                <si:label>display</si:label>
                <si:value>1.25</si:value>
                <si:unit>\volt</si:unit>
                <si:measurementUncertaintyUnivariate>
                  <si:expandedMU>
                    <si:valueExpandedMU>0.0058</si:valueExpandedMU>
                    <si:coverageFactor>2</si:coverageFactor>
                    <si:coverageProbability>0.9545</si:coverageProbability>
                  </si:expandedMU>
                </si:measurementUncertaintyUnivariate>
              </si:real>
            </dcc:quantity>
          </dcc:data>
        </dcc:result>
        <dcc:result>
          <dcc:name>
            <dcc:content lang="en">rise</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:quantity refType="basic_measuredValue dccchain_deviation">
              <dcc:name>
                <dcc:content lang="en">rise</dcc:content>
              </dcc:name>
              <si:real>
                <si:label>rise</si:label>
                <si:value>0.00</si:value>
                <si:unit>\degreecelsius</si:unit>
                <si:measurementUncertaintyUnivariate>
                  <si:expandedMU>
                    <si:valueExpandedMU>0.17</si:valueExpandedMU>
                    <si:coverageFactor>1.65</si:coverageFactor>
                    <si:coverageProbability>0.9545</si:coverageProbability>
                  </si:expandedMU>
                </si:measurementUncertaintyUnivariate>
              </si:real>
            </dcc:quantity>
          </dcc:data>
        </dcc:result>
      </dcc:results>
    </dcc:measurementResult>
  </dcc:measurementResults>
  <dcc:comment>
    <certificate xmlns="urn:dcc-chain:manifest:1">
      <version>1.1</version>
      <details>
        <id>A-3</id>
        <laboratory>
          <name>Example Laboratory</name>
          <country>DE</country>
          <accreditation>K-1</accreditation>
        </laboratory>
        <signatory>Head of laboratory</signatory>
        <customer>
          <name>Example Instruments</name>
        </customer>
        <items>
          <entry>
            <name>Meter</name>
            <serial>1</serial>
            <row>low</row>
          </entry>
        </items>
        <begin>2026-12-01</begin>
        <issued>2026-12-01</issued>
        <conditions>
          <entry>
            <name>Temperature</name>
            <text>(23.0 ± 0.2) °C (k = 2)</text>
          </entry>
          <entry>
            <name>Humidity</name>
            <text>40 % to 50 %</text>
          </entry>
        </conditions>
        <calibrated_by>Technician</calibrated_by>
        <procedure>
          <name>Meter</name>
          <version>2</version>
          <deviations>
            <entry>Two points only</entry>
          </deviations>
        </procedure>
        <order>4711</order>
        <pages>
          <languages>
            <entry>en</entry>
            <entry>de</entry>
          </languages>
          <columns>
            <entry>range</entry>
            <entry>nominal</entry>
            <entry>error</entry>
            <entry>U(error)</entry>
          </columns>
          <headings>
            <entry>
              <column>error</column>
              <text>Deviation</text>
            </entry>
          </headings>
          <prefixes>true</prefixes>
          <plots>
            <entry>
              <result>error</result>
              <against>nominal</against>
            </entry>
          </plots>
          <budgets>
            <entry>error</entry>
          </budgets>
          <translations>
            <entry>
              <language>de</language>
              <original>Deviation</original>
              <text>Abweichung</text>
            </entry>
          </translations>
        </pages>
      </details>
      <citations>
        <entry>
          <issuer>Example Institute</issuer>
          <id>N-3</id>
          <digest>aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa</digest>
          <status>unsigned</status>
          <cites>
            <entry>bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb</entry>
          </cites>
          <for_drift>
            <entry>bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb</entry>
          </for_drift>
          <due>2026-11-01</due>
          <checked_by>Quality manager</checked_by>
        </entry>
      </citations>
      <ancestors>
        <entry>
          <issuer>Example Institute</issuer>
          <id>N-2</id>
          <digest>bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb</digest>
          <drift_only>true</drift_only>
        </entry>
      </ancestors>
      <results>
        <entry>
          <key>DCV.nominal</key>
          <unit>V</unit>
          <stated>
            <value>0.100 10.000</value>
          </stated>
          <role>basic_nominalValue</role>
          <table>DC voltage</table>
          <rows>low high</rows>
          <decimals>3</decimals>
          <role_is_inferred>true</role_is_inferred>
          <section>DCV</section>
          <shown>
            <entry>
              <name>range</name>
              <cells>200%20mV %</cells>
            </entry>
          </shown>
          <row_units>mV V</row_units>
        </entry>
        <entry>
          <key>DCV.error</key>
          <unit>V</unit>
          <stated>
            <value>0.001 -0.020</value>
            <U>0.010 0.026</U>
            <k>2</k>
            <coverage>0.9545</coverage>
          </stated>
          <role>basic_measurementError</role>
          <table>DC voltage</table>
          <rows>low high</rows>
          <role_is_inferred>true</role_is_inferred>
          <section>DCV</section>
          <shown>
            <entry>
              <name>range</name>
              <cells>200%20mV %</cells>
            </entry>
          </shown>
          <row_units>mV V</row_units>
          <U_floors>0.005 0.026</U_floors>
          <scope>Voltage</scope>
          <accredited>1 0</accredited>
        </entry>
        <entry>
          <key>display</key>
          <unit>V</unit>
          <stated>
            <value>1.25</value>
            <U>0.0058</U>
            <k>2</k>
            <coverage>0.9545</coverage>
          </stated>
          <role>basic_measuredValue</role>
          <as_read>true</as_read>
          <role_is_inferred>true</role_is_inferred>
        </entry>
        <entry>
          <key>rise</key>
          <unit>°C</unit>
          <stated>
            <value>0.00</value>
            <U>0.17</U>
            <k>1.65</k>
            <coverage>0.9545</coverage>
          </stated>
          <k>1.65</k>
          <coverage>0.9545</coverage>
          <difference>true</difference>
          <role>basic_measuredValue dccchain_deviation</role>
          <by_distribution>true</by_distribution>
          <role_is_inferred>true</role_is_inferred>
          <kind>temperature difference</kind>
        </entry>
      </results>
      <condition_quantities>
        <entry>
          <name>Temperature</name>
          <role>basic_temperature</role>
          <unit>°C</unit>
          <value>23.0</value>
          <U>0.2</U>
          <k>2</k>
          <coverage>0.9545</coverage>
        </entry>
        <entry>
          <name>Humidity</name>
          <role>basic_humidityRelative</role>
          <unit>%</unit>
          <least>40</least>
          <greatest>50</greatest>
        </entry>
      </condition_quantities>
      <manifest>
        <influences>
          <entry>
            <label>standard</label>
            <unit>V</unit>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <stated_unit>mV</stated_unit>
            <uid>487e6877-8cdc-4b89-8658-4e6fbb12ca2c:1</uid>
            <u>0.003</u>
            <estimate>0.0</estimate>
          </entry>
          <entry>
            <label>resolution</label>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <uid>487e6877-8cdc-4b89-8658-4e6fbb12ca2c:2</uid>
            <u>0.002886751345948129</u>
            <estimate>1.25</estimate>
          </entry>
          <entry>
            <label>limit</label>
            <distribution>rectangular</distribution>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <uid>487e6877-8cdc-4b89-8658-4e6fbb12ca2c:3</uid>
            <u>0.1</u>
            <estimate>0.0</estimate>
          </entry>
        </influences>
        <blocks>
          <entry>
            <label>reading</label>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <uuid>1fd3ddb4-ff36-4550-b779-7e3c389bf962</uuid>
            <counters>0 1</counters>
            <u>0.004 0.004</u>
          </entry>
          <entry>
            <label>DCV.error: U floor</label>
            <unit>V</unit>
            <description>Raises U to the least that the laboratory may state</description>
            <distribution>normal</distribution>
            <type>B</type>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <uuid>407af45b-1193-44f2-bdfb-2b74302ddf37</uuid>
            <counters>0 1</counters>
            <u>0.0 0.012</u>
          </entry>
          <entry>
            <label>DCV.error</label>
            <unit>V</unit>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <result>DCV.error</result>
            <uuid>28d0a263-6e2b-484b-852c-99b94f65c302</uuid>
            <counters>0 1</counters>
            <u>0.005 0.013</u>
            <intermediate>true</intermediate>
          </entry>
        </blocks>
        <intermediates>
          <entry>
            <label>display</label>
            <unit>V</unit>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <result>display</result>
            <uid>487e6877-8cdc-4b89-8658-4e6fbb12ca2c:4</uid>
            <u>0.002886751345948129</u>
            <estimate>1.25</estimate>
          </entry>
          <entry>
            <label>rise</label>
            <unit>°C</unit>
            <origin>
              <issuer>Example Laboratory</issuer>
              <id>A-3</id>
            </origin>
            <result>rise</result>
            <uid>487e6877-8cdc-4b89-8658-4e6fbb12ca2c:5</uid>
            <u>0.1</u>
            <estimate>0.0</estimate>
          </entry>
        </intermediates>
        <numbers>
          <entry>
            <key>DCV.nominal</key>
            <array>
              <shape>2</shape>
              <plain>true</plain>
              <real>
                <values>0.1 10.0</values>
              </real>
            </array>
          </entry>
          <entry>
            <key>DCV.error</key>
            <array>
              <shape>2</shape>
              <label>DCV.error</label>
              <real>
                <values>0.001 -0.02</values>
                <terms>
                  <entry>
                    <blocks>
                      <entry>
                        <block>0</block>
                        <counters>0 1</counters>
                      </entry>
                    </blocks>
                    <positions>0 1</positions>
                    <coefficients>1.0</coefficients>
                  </entry>
                  <entry>
                    <influences>0</influences>
                    <positions>0</positions>
                    <coefficients>1.0</coefficients>
                  </entry>
                  <entry>
                    <blocks>
                      <entry>
                        <block>1</block>
                        <counters>0 1</counters>
                      </entry>
                    </blocks>
                    <positions>0 1</positions>
                    <coefficients>1.0</coefficients>
                  </entry>
                  <entry>
                    <blocks>
                      <entry>
                        <block>2</block>
                        <counters>0 1</counters>
                      </entry>
                    </blocks>
                    <positions>0 1</positions>
                    <coefficients>1.0</coefficients>
                    <identity>true</identity>
                  </entry>
                </terms>
              </real>
            </array>
          </entry>
          <entry>
            <key>display</key>
            <real>
              <value>1.25</value>
              <influences>
                <positions>1</positions>
                <values>1.0</values>
              </influences>
              <intermediates>
                <positions>0</positions>
                <values>1.0</values>
              </intermediates>
              <intermediate>0</intermediate>
            </real>
          </entry>
          <entry>
            <key>rise</key>
            <real>
              <value>0.0</value>
              <influences>
                <positions>2</positions>
                <values>1.0</values>
              </influences>
              <intermediates>
                <positions>1</positions>
                <values>1.0</values>
              </intermediates>
              <intermediate>1</intermediate>
            </real>
          </entry>
        </numbers>
      </manifest>
    </certificate>
  </dcc:comment>
<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#" Id="signature-a4e279990359468690a07426df44c01d"><ds:SignedInfo><ds:CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/><ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/><ds:Reference Id="signature-a4e279990359468690a07426df44c01d-document" URI=""><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/><ds:Transform Algorithm="http://www.w3.org/2002/06/xmldsig-filter2"><filter:XPath xmlns:filter="http://www.w3.org/2002/06/xmldsig-filter2" Filter="subtract">/descendant::ds:Signature</filter:XPath></ds:Transform><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>T/D5A4PvksKoWz3eeDBbV6ETC2+t5oJTWbdblgFitXg=</ds:DigestValue></ds:Reference><ds:Reference Type="http://uri.etsi.org/01903#SignedProperties" URI="#signature-a4e279990359468690a07426df44c01d-properties"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>0slVs/NfW3jdTvZk4VuFqVcVTP805EBnWA/2/1Uioj0=</ds:DigestValue></ds:Reference></ds:SignedInfo><ds:SignatureValue>36xsNOYAk6ZEqW/r0F2iwTV7/2ijqMq7KfWhD3bmG+saqbqfO/Nzc0PWYAR3MsxLE2zjunoi72c3TX8nM//WOw==</ds:SignatureValue><ds:KeyInfo><ds:X509Data><ds:X509Certificate>MIIBiDCCAS+gAwIBAgIUbF4wYfMGKuyQJ8chT/NUG8hu7iEwCgYIKoZIzj0EAwIwJDELMAkGA1UEBhMCREUxFTATBgNVBAMMDFRlc3QgdmVjdG9yczAeFw0yNjEyMjMyMzI1NDBaFw0zNjEyMjQyMzI1NDBaMCQxCzAJBgNVBAYTAkRFMRUwEwYDVQQDDAxUZXN0IHZlY3RvcnMwWTATBgcqhkjOPQIBBggqhkjOPQMBBwNCAATXSKoxOYSL+ZBV4RxxG03bH1d6JNFqP7XNj9TyteFMO1n33LjjyGF6aHR1CEfsheHWYlGqYveLAh0FoCSlVqaNoz8wPTAMBgNVHRMBAf8EAjAAMA4GA1UdDwEB/wQEAwIGwDAdBgNVHQ4EFgQUUjA9zNusa7ORpo13IW6qu63dovQwCgYIKoZIzj0EAwIDRwAwRAIgYQwE/ezoy8wNaXG2J6kJ2Hs1bJ+VvvNoSgbFxxz1POkCIHkrQS57AAru0CuMCe7YA8vpp4mhyME/ow6fHQ8jNo1q</ds:X509Certificate></ds:X509Data></ds:KeyInfo><ds:Object><xades:QualifyingProperties xmlns:xades="http://uri.etsi.org/01903/v1.3.2#" Target="#signature-a4e279990359468690a07426df44c01d"><xades:SignedProperties Id="signature-a4e279990359468690a07426df44c01d-properties"><xades:SignedSignatureProperties><xades:SigningTime>2026-12-24T23:25:41Z</xades:SigningTime><xades:SigningCertificateV2><xades:Cert><xades:CertDigest><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>pv4M2ovx5+hpq3rktNZW8OBqQyizrIB/Sseqiwgpq7E=</ds:DigestValue></xades:CertDigest></xades:Cert></xades:SigningCertificateV2></xades:SignedSignatureProperties><xades:SignedDataObjectProperties><xades:DataObjectFormat ObjectReference="#signature-a4e279990359468690a07426df44c01d-document"><xades:MimeType>text/xml</xades:MimeType></xades:DataObjectFormat></xades:SignedDataObjectProperties></xades:SignedProperties></xades:QualifyingProperties></ds:Object></ds:Signature></dcc:digitalCalibrationCertificate>
