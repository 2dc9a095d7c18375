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
      <dcc:uniqueIdentifier>A-5</dcc:uniqueIdentifier>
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
    </dcc:statements>
  </dcc:administrativeData>
  <dcc:measurementResults>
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
      <dcc:influenceConditions>
        <dcc:influenceCondition>
          <dcc:name>
            <dcc:content lang="en">Conditions</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content lang="en">not stated</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:influenceCondition>
      </dcc:influenceConditions>
      <dcc:results>
        <dcc:result>
          <dcc:name>
            <dcc:content lang="en">ratio</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:quantity refType="basic_measuredValue">
              <dcc:name>
                <dcc:content lang="en">ratio</dcc:content>
              </dcc:name>
              <si:real>
                <si:label>ratio</si:label>
                <si:value>0.33</si:value>
                <si:unit>\one</si:unit>
              </si:real>
            </dcc:quantity>
          </dcc:data>
        </dcc:result>
      </dcc:results>
    </dcc:measurementResult>
  </dcc:measurementResults>
  <dcc:comment>
    <certificate xmlns="urn:dcc-chain:manifest:1">
      <version>1.1-required</version>
      <details>
        <id>A-5</id>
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
          </entry>
        </items>
        <begin>2026-12-01</begin>
        <issued>2026-12-01</issued>
      </details>
      <results>
        <entry>
          <key>ratio</key>
          <stated>
            <value>0.33</value>
          </stated>
          <role>basic_measuredValue</role>
          <decimals>2</decimals>
          <role_is_inferred>true</role_is_inferred>
          <shortened>true</shortened>
        </entry>
      </results>
      <manifest>
        <numbers>
          <entry>
            <key>ratio</key>
            <real>
              <value>0.3333333333333333</value>
              <kind>plain</kind>
            </real>
          </entry>
        </numbers>
      </manifest>
    </certificate>
  </dcc:comment>
<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#" Id="signature-7c5e7cd023ce404d824d50163a6b3dc1"><ds:SignedInfo><ds:CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/><ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"/><ds:Reference Id="signature-7c5e7cd023ce404d824d50163a6b3dc1-document" URI=""><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/><ds:Transform Algorithm="http://www.w3.org/2002/06/xmldsig-filter2"><filter:XPath xmlns:filter="http://www.w3.org/2002/06/xmldsig-filter2" Filter="subtract">/descendant::ds:Signature</filter:XPath></ds:Transform><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>JhMQ7yYklV9UxB+Y4orZhyfxMfmtq2aiD1IPtGp2uwg=</ds:DigestValue></ds:Reference><ds:Reference Type="http://uri.etsi.org/01903#SignedProperties" URI="#signature-7c5e7cd023ce404d824d50163a6b3dc1-properties"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"/></ds:Transforms><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>Lf+N+pqZx0KgxrcSFybtFl1Mi0fYbOE9f/PaOheKQzU=</ds:DigestValue></ds:Reference></ds:SignedInfo><ds:SignatureValue>4dxHWpJgq8YY+oIzCNrLmmjGuqirKY9iM6eqrpqvrzRDKR/JcAZHtT/D2SZWnX+hwetZgmFaQo8oCyVtrLE6dw==</ds:SignatureValue><ds:KeyInfo><ds:X509Data><ds:X509Certificate>MIIBiDCCAS+gAwIBAgIUbF4wYfMGKuyQJ8chT/NUG8hu7iEwCgYIKoZIzj0EAwIwJDELMAkGA1UEBhMCREUxFTATBgNVBAMMDFRlc3QgdmVjdG9yczAeFw0yNjEyMjMyMzI1NDBaFw0zNjEyMjQyMzI1NDBaMCQxCzAJBgNVBAYTAkRFMRUwEwYDVQQDDAxUZXN0IHZlY3RvcnMwWTATBgcqhkjOPQIBBggqhkjOPQMBBwNCAATXSKoxOYSL+ZBV4RxxG03bH1d6JNFqP7XNj9TyteFMO1n33LjjyGF6aHR1CEfsheHWYlGqYveLAh0FoCSlVqaNoz8wPTAMBgNVHRMBAf8EAjAAMA4GA1UdDwEB/wQEAwIGwDAdBgNVHQ4EFgQUUjA9zNusa7ORpo13IW6qu63dovQwCgYIKoZIzj0EAwIDRwAwRAIgYQwE/ezoy8wNaXG2J6kJ2Hs1bJ+VvvNoSgbFxxz1POkCIHkrQS57AAru0CuMCe7YA8vpp4mhyME/ow6fHQ8jNo1q</ds:X509Certificate></ds:X509Data></ds:KeyInfo><ds:Object><xades:QualifyingProperties xmlns:xades="http://uri.etsi.org/01903/v1.3.2#" Target="#signature-7c5e7cd023ce404d824d50163a6b3dc1"><xades:SignedProperties Id="signature-7c5e7cd023ce404d824d50163a6b3dc1-properties"><xades:SignedSignatureProperties><xades:SigningTime>2026-12-24T23:25:41Z</xades:SigningTime><xades:SigningCertificateV2><xades:Cert><xades:CertDigest><ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue>pv4M2ovx5+hpq3rktNZW8OBqQyizrIB/Sseqiwgpq7E=</ds:DigestValue></xades:CertDigest></xades:Cert></xades:SigningCertificateV2></xades:SignedSignatureProperties><xades:SignedDataObjectProperties><xades:DataObjectFormat ObjectReference="#signature-7c5e7cd023ce404d824d50163a6b3dc1-document"><xades:MimeType>text/xml</xades:MimeType></xades:DataObjectFormat></xades:SignedDataObjectProperties></xades:SignedProperties></xades:QualifyingProperties></ds:Object></ds:Signature></dcc:digitalCalibrationCertificate>
